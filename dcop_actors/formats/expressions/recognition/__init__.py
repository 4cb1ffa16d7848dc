"""Finding the sums and all-different in an expression that is too wide for a table."""
