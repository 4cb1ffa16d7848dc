"""How far a phase has come. Another thread reads it now and then, so it costs a message nothing."""

import math
from collections.abc import Callable, Mapping

import msgspec

from dcop_actors.model.costs import Cost
from dcop_actors.runtime.events import Phase, StageStarted
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.scenario import Settings
from dcop_actors.runtime.scoring.iterations import Iterations
from dcop_actors.runtime.scoring.live_bounds import LiveBounds
from dcop_actors.runtime.tree import TreePosition


class Reading(msgspec.Struct, frozen=True, kw_only=True):
    phase: Phase
    agents: int
    agents_done: int
    messages: int
    cycle: int | None = None
    simulated_seconds: float | None = None
    simulated_limit: float | None = None
    lower_bound: Cost | None = None
    upper_bound: Cost | None = None
    share_done: float | None = None
    """Of the work that the agents expect, if they have said, or of the limit that will end them."""
    iteration: Mapping[str, object] = {}
    """The labels of the one that is under way."""
    activity: str = ""
    timeout: float | None = None
    stage: StageStarted | None = None


class PhaseProgress:
    def __init__(
        self,
        running: PhaseRun,
        bounds: LiveBounds | None,
        positions: Mapping[str, TreePosition],
        halvings: Mapping[str, int],
        iterations: Iterations | None,
        timeout: float | None,
        settings: Settings,
    ) -> None:
        self.running = running
        self.stage: StageStarted | None = None
        self.metrics, self.bounds, self.positions = running.metrics, bounds, positions
        self._phase, self._meter = running.phase, running.progress_meter(halvings)
        self._iterations, self._timeout = iterations, None if timeout == math.inf else timeout
        is_limited = running.phase == "solve"
        self._simulated_limit = settings.max_simulated if is_limited else None
        self._end: float | None = None
        if is_limited and running.launch.runs_until_stopped:
            self._end = settings.max_simulated or settings.max_cycles

    def read(self) -> Reading:
        lower, upper = (None, None) if self.bounds is None else self.bounds.current
        progress, iterations = self._meter(), self._iterations
        share = progress.share if progress.weight else None
        if self._end:
            share = min((self.metrics.simulated_seconds or self.metrics.cycles or 0) / self._end, 1)
        return Reading(
            phase=self._phase,
            agents=progress.agents,
            agents_done=progress.agents_done,
            messages=self.metrics.messages,
            cycle=self.metrics.cycles,
            simulated_seconds=self.metrics.simulated_seconds,
            simulated_limit=self._simulated_limit,
            lower_bound=lower,
            upper_bound=upper,
            share_done=share,
            iteration={} if iterations is None else iterations.current_labels,
            activity="" if iterations is None else iterations.activity,
            timeout=self._timeout,
            stage=self.stage,
        )


OnPhase = Callable[[PhaseProgress], None]
