"""How good the answers are, and what they take in messages."""
