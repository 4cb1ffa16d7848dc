"""What the benchmarks share: their problems, measuring a run, and reporting the figures."""
