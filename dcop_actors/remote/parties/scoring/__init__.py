"""What the assignments of a phase cost, worked out by all parties together."""
