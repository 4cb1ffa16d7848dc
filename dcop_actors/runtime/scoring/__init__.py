"""From what agents report to costs, bounds and a status. Nothing here reaches an agent."""
