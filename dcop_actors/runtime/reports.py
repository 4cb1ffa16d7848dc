"""What agents tell the runner. Nothing flows back from here to any agent."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dcop_actors.runtime.tree import TreePosition


@dataclass(slots=True)
class TreeReports:
    on_separator: Callable[[str, Mapping[str, int]], None]
    positions: dict[str, TreePosition] = field(default_factory=dict)


@dataclass(slots=True)
class SolverReports:
    decisions: dict[str, int] = field(default_factory=dict)
    lower_bounds: dict[str, int] = field(default_factory=dict)
    """By reporting agent, each for that agent's whole component."""

    def raise_bound(self, agent: str, bound: int) -> None:
        self.lower_bounds[agent] = max(bound, self.lower_bounds.get(agent, 0))
