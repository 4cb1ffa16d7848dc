"""Runs whose agents live in other processes: a coordinator, and the hosts that it claims."""
