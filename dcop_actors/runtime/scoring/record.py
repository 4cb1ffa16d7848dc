"""What agents tell the runner. Nothing flows back from here to any agent."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Protocol

import msgspec

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.scoring.rounds import Rounds
from dcop_actors.runtime.tree import TreePosition

if TYPE_CHECKING:
    from dcop_actors.runtime.scoring.live_bounds import LiveBounds


class TreeReports(msgspec.Struct):
    on_separator: Callable[[str, Mapping[str, int]], None]
    positions: dict[str, TreePosition] = msgspec.field(default_factory=dict)


class TakesReports(Protocol):
    """The runner's own record, or a host's journal on its way there."""

    decisions: dict[str, int]

    def decide(self, agent: str, index: int) -> None: ...
    def end_round(self, agent: str, index: int) -> None: ...
    def raise_bound(self, agent: str, bound: int) -> None: ...
    def lower_ceiling(self, agent: str, bound: int) -> None: ...
    def offer(self, assignment: Mapping[str, int]) -> None: ...
    def retire(self, agent: str) -> None: ...


class TakesIterations(Protocol):
    def begin(self, agent: str, labels: Mapping[str, object]) -> Metrics:
        """Return where the agent's messages are now to be counted."""

    def end(self, agent: str) -> None: ...
    def retire(self, agent: str) -> None: ...


class Record:
    """Bounds are kept by reporting agent, and each is for that agent's whole component."""

    def __init__(self, slices: Mapping[str, Slice], live: "LiveBounds | None") -> None:
        self._slices, self._live = slices, live
        self.decisions: dict[str, int] = {}
        self.incumbents: dict[str, int] = {}
        self.lower_bounds: dict[str, int] = {}
        self.upper_bounds: dict[str, int] = {}
        self.rounds = Rounds(slices, None if live is None else live.end_round)

    def decide(self, agent: str, index: int) -> None:
        self.decisions[agent] = index

    def end_round(self, agent: str, index: int) -> None:
        self.rounds.end(agent, index)

    def retire(self, agent: str) -> None:
        self.rounds.retire(agent, self.decisions.get(agent))

    def raise_bound(self, agent: str, bound: int) -> None:
        self.lower_bounds[agent] = max(bound, self.lower_bounds.get(agent, 0))
        if self._live is not None:
            self._live.raise_floor(agent, bound)

    def lower_ceiling(self, agent: str, bound: int) -> None:
        self.upper_bounds[agent] = min(bound, self.upper_bounds.get(agent, FORBIDDEN))
        if self._live is not None:
            self._live.lower_ceiling(agent, bound)

    def offer(self, assignment: Mapping[str, int]) -> None:
        for name, index in assignment.items():
            if name not in self._slices or not 0 <= index < len(self._slices[name].variable.domain):
                raise ValueError(f"reported index {index} for {name!r}, which has no such value")
        self.incumbents.update(assignment)
        if self._live is not None:
            self._live.score(assignment, self.incumbents)
