"""Roles by which agents arrange themselves into a pseudo-tree."""
