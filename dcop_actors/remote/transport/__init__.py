"""Reliable, ordered channels over NATS, and who is alive. It knows nothing of agents."""
