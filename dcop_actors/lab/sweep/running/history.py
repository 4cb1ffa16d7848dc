"""The bounds of a run as they move, on each of its clocks."""

import time
from typing import Any

from dcop_actors.lab.sweep.job import CLOCKS
from dcop_actors.model.scaling.scale import Bounds
from dcop_actors.runtime.metrics import Metrics

MOST_MOVES = 256
"""Of each bound."""

Move = tuple[Any, ...]
"""A serial number, the clocks and both bounds."""


class _Moves:
    """Of one bound. Thinned by count and not by time, so a repeated run keeps the same moves."""

    def __init__(self) -> None:
        self.bound: object = None
        self._kept: list[Move] = []
        self._latest: list[Move] = []
        self._count, self._stride = 0, 1

    @property
    def kept(self) -> list[Move]:
        """Always with the first and the last."""
        return [*self._kept, *self._latest]

    def add(self, bound: object, move: Move) -> None:
        self.bound, self._latest = bound, [move]
        if self._count % self._stride == 0:
            self._kept.append(move)
            if len(self._kept) > MOST_MOVES:
                self._kept, self._stride = self._kept[::2], self._stride * 2
        self._count += 1


class History:
    """The clocks start with the first phase that it is given, and run on through the later ones."""

    def __init__(self) -> None:
        # Apart, or a lower bound that creeps up would thin out the few better solutions.
        self._sides = _Moves(), _Moves()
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
        for side, bound in zip(self._sides, bounds, strict=True):
            if bound != side.bound:
                side.add(bound, move)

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
