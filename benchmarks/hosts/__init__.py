"""Runs in several processes, through a broker on this machine."""
