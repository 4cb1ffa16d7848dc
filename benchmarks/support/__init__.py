"""What the benchmarks share: their problems, measuring a run, and printing a table."""
