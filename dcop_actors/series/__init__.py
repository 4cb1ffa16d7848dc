"""Solving a problem again and again, as it changes."""
