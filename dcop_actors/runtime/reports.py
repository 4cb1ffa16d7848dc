"""What agents tell the runner. Nothing flows back from here to any agent."""

from collections.abc import Callable, Mapping

import msgspec

from dcop_actors.runtime.tree import TreePosition


class TreeReports(msgspec.Struct):
    on_separator: Callable[[str, Mapping[str, int]], None]
    positions: dict[str, TreePosition] = msgspec.field(default_factory=dict)


class SolverReports(msgspec.Struct):
    decisions: dict[str, int] = msgspec.field(default_factory=dict)
    lower_bounds: dict[str, int] = msgspec.field(default_factory=dict)
    """By reporting agent, each for that agent's whole component."""

    def raise_bound(self, agent: str, bound: int) -> None:
        self.lower_bounds[agent] = max(bound, self.lower_bounds.get(agent, 0))
