"""What inputs and counts have in common: finding a table, and reading its cells, numbers, dates and headers."""
