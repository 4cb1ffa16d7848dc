"""Global constraints in local search: one agent keeps each total for all of its members."""
