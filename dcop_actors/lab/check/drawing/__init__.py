"""Small problems and networks to try a role on, and their true optima."""
