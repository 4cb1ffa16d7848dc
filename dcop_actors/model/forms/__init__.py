"""Global constraints in the form that a role takes: as tables, as partial sums, or whole."""
