"""The side that runs agents."""
