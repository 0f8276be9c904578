"""One module for each `owpuw` command. Each imports heavy libraries only when it runs."""
