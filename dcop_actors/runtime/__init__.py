"""Agents, their messages and the run around them. Nothing here knows an algorithm."""
