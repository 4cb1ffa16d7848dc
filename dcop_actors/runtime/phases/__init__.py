"""Running one phase: the agents build their tree in the first, and solve in the second."""
