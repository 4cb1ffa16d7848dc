"""One run of a check, and the faults that it is searched for."""
