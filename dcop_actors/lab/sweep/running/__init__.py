"""Performing the runs of a sweep, each in a process of its own."""
