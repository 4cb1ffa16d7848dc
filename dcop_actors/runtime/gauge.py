"""How far a phase has come. Another thread reads it now and then, so it costs a message nothing."""

from collections.abc import Callable, Mapping

import msgspec

from dcop_actors.model.costs import Cost
from dcop_actors.model.effort import Work
from dcop_actors.runtime.events import Phase
from dcop_actors.runtime.live_bounds import LiveBounds
from dcop_actors.runtime.network import Network
from dcop_actors.runtime.tree import TreePosition


class Reading(msgspec.Struct, frozen=True, kw_only=True):
    phase: Phase
    agents: int
    agents_done: int
    messages: int
    cycle: int | None = None
    lower_bound: Cost | None = None
    upper_bound: Cost | None = None
    share_done: float | None = None
    """Of the work that the agents expect, if they have said."""


class Gauge:
    """`halvings` says how much sparser than a dense one each agent's join is likely to be."""

    def __init__(
        self,
        network: Network,
        bounds: LiveBounds | None,
        positions: Mapping[str, TreePosition],
        halvings: Mapping[str, int],
    ) -> None:
        self.metrics, self.bounds, self.positions = network.metrics, bounds, positions
        self._phase, self._halvings = network.phase, halvings
        self._work = {name: agent.clock.work for name, agent in network.agents.items()}

    def read(self) -> Reading:
        lower, upper = (None, None) if self.bounds is None else self.bounds.current
        weights = [
            (work.expected >> self._halvings.get(name, 0) or 1) if work.expected else 0
            for name, work in self._work.items()
        ]
        shares, total = list(map(Work.share_done, self._work.values())), sum(weights)
        parts = (weight / total * share for weight, share in zip(weights, shares, strict=True))
        return Reading(
            phase=self._phase,
            agents=len(shares),
            agents_done=shares.count(1),
            messages=self.metrics.messages,
            cycle=self.metrics.cycles,
            lower_bound=lower,
            upper_bound=upper,
            share_done=min(sum(parts), 1) if total else None,
        )


OnPhase = Callable[[Gauge], None]
