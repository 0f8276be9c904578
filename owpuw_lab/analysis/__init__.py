"""From saved runs to data frames and statistics."""
