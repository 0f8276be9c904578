"""What `owpuw watch`, `owpuw play` and `owpuw grade` do."""
