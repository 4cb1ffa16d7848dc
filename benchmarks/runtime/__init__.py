"""What the runtime itself costs in one process."""
