"""From the ways in which users and files state a constraint to its table of costs."""
