"""Reaching a broker, and staying connected to it."""
