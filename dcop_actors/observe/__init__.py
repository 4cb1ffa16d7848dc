"""Watching a run from outside: logs, progress, lessons, traces and their replay."""
