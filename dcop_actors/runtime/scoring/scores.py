"""The scoring of one run. Each phase has a record of its own, and inherits the opening's best."""

import dataclasses
import functools
from collections.abc import Callable, Mapping

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.costs import Cost
from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.problem import Problem
from dcop_actors.model.slices import Slice, slices_for_scoring
from dcop_actors.runtime.events import IterationEnded
from dcop_actors.runtime.reports import Decision, LowerBound, OnReport, Report
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scoring.cheapest import Cheapest
from dcop_actors.runtime.scoring.components import Components
from dcop_actors.runtime.scoring.gap import GapLimit
from dcop_actors.runtime.scoring.iterations import Iterations
from dcop_actors.runtime.scoring.live_bounds import Announce, LiveBounds
from dcop_actors.runtime.scoring.moments import Moments
from dcop_actors.runtime.scoring.record import Record
from dcop_actors.runtime.scoring.scorers import FullScorer, IncrementalScorer, Scorer
from dcop_actors.runtime.scoring.verdict import Verdict
from dcop_actors.runtime.tree import TreePosition


class Scores:
    """`on_gap` is called once an assignment is proved to be within `gap` per cent."""

    def __init__(
        self,
        problem: Problem,
        posed: Posed,
        slices: Mapping[str, Slice],
        is_watched: bool,
        gap: float | None,
        on_gap: Callable[[], None],
    ) -> None:
        self._problem, self._posed = problem, posed
        self._slices = slices_for_scoring(posed, slices)
        self._is_watched, self._gap, self._on_gap = is_watched or gap is not None, gap, on_gap
        self._limit: GapLimit | None = None
        self.live: LiveBounds | None = None
        self.iterations: Iterations | None = None
        """Of the opening while that lasts, and then of the solver."""
        self._next_record: Record | None = None
        self._standing: tuple[Mapping[str, int], Mapping[str, int]] = {}, {}

    def start_from(self, start: Mapping[str, int]) -> dict[str, int]:
        """Return for each agent a total that its component need not reach."""
        self._find_components({})
        variables, components = self._problem.variables, self._components
        whole = start if len(start) == len(variables) else {}
        self._hand_on(Record(self._slices, self.live).followed_by(whole))
        costs = Cheapest(variables, self._posed.originals, components).offer(start, start)
        return dict.fromkeys(self._slices, self._posed.scale.cutoff) | {
            name: cost + 1
            for component, cost in costs.items()
            if cost < self._posed.scale.cutoff
            for name in components.members[component]
        }

    def go_on_from(
        self,
        decisions: Mapping[str, int],
        lower_bounds: Mapping[str, int],
        scorer: IncrementalScorer | None,
    ) -> None:
        """What still stands of the solve before, as if it had been reported in this one."""
        self._standing = decisions, lower_bounds
        if scorer is not None:
            self._scorer = scorer

    def begin(self, positions: Mapping[str, TreePosition], announce: Announce) -> OnReport:
        """Return what takes the reports of the opening, or of the solver."""
        self._find_components(positions)
        self._keep(self._next_record or Record(self._slices, self.live))
        on_summary = functools.partial(announce, IterationEnded)
        self.iterations = Iterations(self.record, self._components, self.verdict, on_summary)
        take = functools.partial(self.record.take, self.iterations.take)
        self.record.decisions.update(self._standing[0])
        for agent, bound in self._standing[1].items():
            take(LowerBound(agent, bound))
        return take if self._limit is None else functools.partial(self._limited, self._limit, take)

    def _find_components(self, positions: Mapping[str, TreePosition]) -> None:
        posed = self._posed
        self._components = components = Components(self._slices, posed.scopes(), positions)
        if self._is_watched and self.live is None:
            cheapest = Cheapest(self._problem.variables, posed.originals, components)
            self.live = LiveBounds(cheapest, components, posed.scale)
            if self._gap is not None:
                self._limit = GapLimit(
                    self._gap, self._slices, posed.scale, self.live, self._on_gap
                )

    def score_moments(
        self, take: OnReport, seconds_now: Callable[[], float], has_pauses: bool
    ) -> tuple[OnReport, Callable[[], None]]:
        """For roles that run until stopped. Return the new `take`, and what to call at a pause.

        Without pauses, each decision is a moment of its own.
        """
        self.record.moments = moments = Moments(self._slices, seconds_now, self._note_best)

        def take_and_note(report: Report) -> None:
            take(report)
            if type(report) is Decision:
                moments.change(report.agent, report.index)
                if not has_pauses:
                    moments.score()

        return take_and_note, moments.score

    def _note_best(self, total: int) -> None:
        if self.live is not None:
            self.live.lower_upper(total)
        if self._limit is not None:
            self._limit.check(self.record, self.verdict)

    def end_opening(self, stopped: bool) -> Cost | None:
        """Hand on its best assignment and its bounds, and return the cost of the former."""
        total, best = self.verdict.best_assignment(stopped)
        self._hand_on(self.record.followed_by(best))
        return self._posed.scale.user_cost(total) if total < FORBIDDEN else None

    def _hand_on(self, record: Record) -> None:
        if record.kept and self.live is not None:
            self.live.score(record.kept, record.kept)
        self._next_record, self.iterations = record, None
        self._keep(record)
        if self._limit is not None:
            self._limit.check(self.record, self.verdict)

    def applied_to(self, result: Result, stopped: bool, exact: bool) -> Result:
        summaries = None if self.iterations is None else self.iterations.summaries
        result = dataclasses.replace(result, iterations=summaries or None)
        result = self.verdict.applied_to(result, stopped, exact)
        if self.live is not None:
            self.live.announce((result.lower_bound, result.upper_bound))
        return result

    def _limited(self, limit: GapLimit, take: OnReport, report: Report) -> None:
        take(report)
        limit.note(report)
        limit.check(self.record, self.verdict)

    def _keep(self, record: Record) -> None:
        posed, self.record = self._posed, record
        self.verdict = Verdict(
            self._problem, posed.originals, posed.scale, record, self._components, self._scorer
        )

    @functools.cached_property
    def _scorer(self) -> Scorer:
        return FullScorer(self._problem, self._posed.originals)
