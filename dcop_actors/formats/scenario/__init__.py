"""Scenario files, whose problems are in pyDCOP's YAML."""
