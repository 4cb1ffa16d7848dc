"""Reading each kind of constraint that a scenario can have."""
