"""A scenario's events: how its problem changes, one list of actions after another."""
