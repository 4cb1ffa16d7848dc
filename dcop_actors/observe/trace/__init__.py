"""The record of a run, written as it goes and read back for a replay."""
