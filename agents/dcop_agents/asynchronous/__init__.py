"""Roles without rounds: each agent acts by its own clock, and can do without lost mail."""
