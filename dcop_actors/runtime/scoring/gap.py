"""Telling when an assignment in hand is proved to be close enough to the optimum.

An upper bound that an agent merely reports is not enough: the run must be able to return values
that meet it. Those are the cheapest that were offered, the best of a round or a moment, or the
current decisions.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.scaling.scale import Bounds, Scale
from dcop_actors.model.slices import Slice
from dcop_actors.runtime import reports
from dcop_actors.runtime.scoring.live_bounds import LiveBounds
from dcop_actors.runtime.scoring.record import Record
from dcop_actors.runtime.scoring.rounds import RunningTotal
from dcop_actors.runtime.scoring.verdict import Verdict


class GapLimit:
    def __init__(
        self,
        percent: float,
        slices: Mapping[str, Slice],
        scale: Scale,
        live: LiveBounds,
        on_met: Callable[[], None],
    ) -> None:
        self._share, self._scale, self._live = Fraction(str(percent)) / 100, scale, live
        self._on_met, self._is_met = on_met, False
        self._decisions = RunningTotal(slices)
        self._unscored: dict[str, int] = {}
        self._judged: tuple[int, int] | None = None

    def note(self, report: reports.Report) -> None:
        if type(report) is reports.Decision:
            self._unscored[report.agent] = report.index

    def check(self, record: Record, verdict: Verdict) -> None:
        if self._is_met or (floor := self._live.floor) is None:
            return
        total, values = self._cheapest(record)
        if total >= self._scale.cutoff or (floor, total) == self._judged:
            return
        self._judged = floor, total
        # The first is quick, and the second scores the values afresh, as the result will.
        if self._is_close(self._scale.user_bounds(floor, total)) and self._is_close(
            verdict.bounds_from(values, record.lower_bounds)
        ):
            record.kept, self._is_met = dict(values), True  # agents go on until they see the stop
            self._on_met()

    def _cheapest(self, record: Record) -> tuple[int, Mapping[str, int]]:
        rounds, offered, decisions = record.rounds, self._live.cheapest, self._decisions
        other: tuple[int, Mapping[str, int]]
        if record.moments is not None:
            other = record.moments.best_total, record.moments.closest
        elif rounds.totals or rounds.ended:
            other = (rounds.best_total, rounds.best) if rounds.best else (FORBIDDEN, {})
        else:
            decisions.change(self._unscored)
            self._unscored.clear()
            other = decisions.total, decisions.values
        return other if other[0] < offered.total else (offered.total, offered.values)

    def _is_close(self, bounds: Bounds) -> bool:
        if None in bounds:
            return False
        lower, upper = (Fraction(str(bound)) for bound in bounds)
        return upper - lower <= self._share * max(abs(lower), abs(upper))
