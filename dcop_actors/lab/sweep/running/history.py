"""The bounds of a run as they move, on each of its clocks."""

import time
from typing import Any

from dcop_actors.lab.sweep.job import CLOCKS
from dcop_actors.model.scaling.scale import Bounds
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.scoring.thinned import Thinned

MOST_MOVES = 256
"""Of each bound."""

Move = tuple[Any, ...]
"""A serial number, the clocks and both bounds."""


class History:
    """The clocks start with the first phase that it is given, and run on through the later ones."""

    def __init__(self) -> None:
        # Apart, or a lower bound that creeps up would thin out the few better solutions.
        self._sides = Thinned[Move](MOST_MOVES), Thinned[Move](MOST_MOVES)
        self._bounds: Bounds = None, None
        self._phases: list[Metrics] = []
        self._started = self._phase_started = 0.0
        self._count = 0

    def begin_phase(self, metrics: Metrics) -> None:
        self._phase_started = time.perf_counter()
        if not self._phases:
            self._started = self._phase_started
        self._phases.append(metrics)

    def note(self, bounds: Bounds) -> None:
        self._count += 1
        seconds = round(time.perf_counter() - self._started, 6)
        move = self._count, seconds, *self._counts(), *bounds
        for side, bound, before in zip(self._sides, bounds, self._bounds, strict=True):
            if bound != before:
                side.add(move)
        self._bounds = bounds

    def ending_with(self, bounds: Bounds) -> dict[str, list[Any]]:
        """By column. It is empty if no phase began."""
        if not self._phases:
            return {}
        moves = [move[1:] for move in sorted({*self._sides[0].kept, *self._sides[1].kept})]
        seconds = self._phase_started - self._started + self._phases[-1].seconds
        # The last assignment of a phase may be scored just after that has ended.
        seconds = max([seconds, *(move[0] for move in moves[-1:])])
        moves.append((seconds, *self._counts(), *bounds))
        columns = map(list, zip(*moves, strict=True))
        return dict(zip((*CLOCKS, "lower_bound", "upper_bound"), columns, strict=True))

    def _counts(self) -> list[float | None]:
        """None on a clock that the schedule lacks."""
        counts = ([getattr(phase, clock) for phase in self._phases] for clock in CLOCKS[1:])
        return [None if each[-1] is None else round(sum(each), 12) for each in counts]
