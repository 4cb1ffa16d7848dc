"""Message classes, one module a protocol. Data alone: behaviour is in `dcop_agents`."""
