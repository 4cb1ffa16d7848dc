"""How far a phase has come. Another thread reads it now and then, so it costs a message nothing."""

from collections.abc import Callable, Mapping

import msgspec

from dcop_actors.model.costs import Cost
from dcop_actors.runtime.events import Phase
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.scoring.live_bounds import LiveBounds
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


class PhaseProgress:
    def __init__(
        self,
        running: PhaseRun,
        bounds: LiveBounds | None,
        positions: Mapping[str, TreePosition],
        halvings: Mapping[str, int],
    ) -> None:
        self.metrics, self.bounds, self.positions = running.metrics, bounds, positions
        self._phase, self._meter = running.phase, running.progress_meter(halvings)

    def read(self) -> Reading:
        lower, upper = (None, None) if self.bounds is None else self.bounds.current
        progress = self._meter()
        return Reading(
            phase=self._phase,
            agents=progress.agents,
            agents_done=progress.agents_done,
            messages=self.metrics.messages,
            cycle=self.metrics.cycles,
            lower_bound=lower,
            upper_bound=upper,
            share_done=progress.share if progress.weight else None,
        )


OnPhase = Callable[[PhaseProgress], None]
