"""From statistics to tables, figures and the report."""
