"""Sweeps: a grid of runs from one file, saved as they end, and the tables and plots of them.

`file` -> a `grid` of runs -> `running` -> `rows` in the `store` -> `reports`
"""
