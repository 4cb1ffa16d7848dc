"""Finding roles, checking what they declare, and choosing those of a run."""
