"""Fixed jobs of small messages and small tables, timed alone or beside the first release."""
