"""After a phase in which agents decide, the parties find its best assignment and what is proved."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import msgspec

from dcop_actors.errors import RoleError
from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.costs import Cost
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.remote.parties.directory import Directory
from dcop_actors.remote.parties.group import PartyGroup
from dcop_actors.remote.parties.scoring.record import TICKS_A_SECOND, PartyRecord
from dcop_actors.remote.parties.scoring.scorer import INCOMPLETE, JointScorer, Values
from dcop_actors.runtime.metrics import Metrics, set_to_sum
from dcop_actors.runtime.scoring.claims import (
    Totals,
    check_bounds,
    claims,
    costs_in_time,
    costs_of,
)
from dcop_actors.runtime.scoring.moments import thinned
from dcop_actors.wording import quoted

_Count = Annotated[int, msgspec.Meta(ge=0)]


class _Ended(msgspec.Struct):
    stopped: bool
    metrics: Metrics
    components: _Count
    """Those that go by the name of one of its agents."""
    lower_bounds: dict[bytes, int]
    upper_bounds: dict[bytes, int]
    """Both by component."""
    has_lower_bound: bool
    """Of this phase, and not only of the opening."""
    most_rounds: _Count
    fewest_rounds: _Count | None
    """Of the agents that would have played more."""
    iterations: _Count
    ticks: _Count
    has_offers: bool
    offered: Values = {}
    """For the recipient's variables."""


class JointVerdict:
    """`component_of` names the component of each of this party's agents."""

    def __init__(
        self,
        group: PartyGroup,
        directory: Directory,
        scorer: JointScorer,
        record: PartyRecord,
        component_of: Mapping[str, str],
    ) -> None:
        self._group, self._directory, self._scorer = group, directory, scorer
        self._record, self._component_of = record, component_of

    def hear_all(self, stopped: bool, metrics: Metrics) -> None:
        own, offered = self._own_end(stopped, metrics), self._offers_by_party()
        self._ends = self._group.exchange(
            _Ended, lambda place: msgspec.structs.replace(own, offered=offered[place])
        )
        ends = self._ends.values()
        self.stopped = any(each.stopped for each in ends)
        self.metrics = Metrics(seconds=metrics.seconds)
        set_to_sum(self.metrics, (each.metrics for each in ends))
        lower = _by_component(max, (each.lower_bounds.items() for each in ends))
        upper = _by_component(min, (each.upper_bounds.items() for each in ends))
        self.lower = min(sum(lower.values()), FORBIDDEN) if lower else None
        have_all = len(upper) == sum(each.components for each in ends)
        self._upper = min(sum(upper.values()), FORBIDDEN) if have_all else FORBIDDEN

    def score(self, kept: Values) -> None:
        """`kept` are this party's values in the opening's best assignment, if there was one."""
        record, ends, trials = self._record, self._ends.values(), [kept]

        def add(more: Iterable[Values]) -> range:
            first = len(trials)
            trials.extend(more)
            return range(first, len(trials))

        def add_series(changes: Mapping[int, Values], count: int) -> range:
            return add(changes.get(number, {}) for number in range(count))

        unfinished = (each.fewest_rounds for each in ends if each.fewest_rounds is not None)
        played = min([max(each.most_rounds for each in ends), *unfinished])
        self._rounds = add_series(record.by_round, played)
        self._ticks = add_series(record.by_tick, max(each.ticks for each in ends))
        iterations = add_series(record.by_iteration, max(each.iterations for each in ends))
        last = add([record.decisions])
        offered = add([self._offered()] if any(each.has_offers for each in ends) else [])
        self._trials = self._scorer.with_others(trials)
        self._totals = totals = self._scorer.totals(self._trials)
        # A stop catches agents in different rounds, and the result should be one of the rounds.
        if self.stopped and any(totals[at] < FORBIDDEN for at in self._rounds):
            last = range(0)
        of_the_phase = [*last, *offered, *reversed(iterations), *self._rounds, *self._ticks]
        self._best_of_the_phase = min(of_the_phase, key=totals.__getitem__)
        self._best = min(self._best_of_the_phase, 0, key=totals.__getitem__)

    @property
    def best_values(self) -> Values:
        """This party's, and those of others that it counts with. Empty unless all have one."""
        values: Values = {}
        if self._totals[self._best] < INCOMPLETE:
            for changes in self._trials[: self._best + 1]:
                values |= changes
        return values

    def best_cost(self, scale: Scale) -> Cost | None:
        return costs_of([self._totals[self._best]], scale)[0]

    def claims(self, algorithm: str, posed_scale: Scale, exact: bool) -> dict[str, Any]:
        """As keys of a result."""
        scale = posed_scale.with_rounded(self._scorer.rounded_functions())
        lower = self.lower
        if exact and not self.stopped and not any(at.has_lower_bound for at in self._ends.values()):
            lower = self._totals[self._best_of_the_phase]
        totals = Totals(
            scale.capped(self._totals[self._best]),
            lower and scale.capped(lower),
            scale.capped(self._upper),
        )
        check_bounds(algorithm, totals, scale)
        values = self.best_values
        solution = self._scorer.solution(values) if totals.best < FORBIDDEN else None
        keys = claims(totals, solution, scale, posed_scale.cutoff)
        if "status" not in keys and self._totals[self._best] < INCOMPLETE:
            keys["closest"] = self._scorer.closest(values)
        return keys

    def curves(self, scale: Scale) -> dict[str, Any]:
        curves: dict[str, Any] = {}
        if self._rounds:
            curves["cost_by_round"] = costs_of((self._totals[at] for at in self._rounds), scale)
        if self._ticks:
            points = (
                (tick / TICKS_A_SECOND, min(self._totals[at], FORBIDDEN))
                for tick, at in enumerate(self._ticks, 1)
                if self._totals[at] < INCOMPLETE
            )
            changes = [next(run) for _, run in itertools.groupby(points, lambda point: point[1])]
            best = min(range(len(changes)), key=lambda at: changes[at][1], default=0)
            curves["cost_by_time"] = costs_in_time(thinned(changes, best), scale)
        return curves

    def _own_end(self, stopped: bool, metrics: Metrics) -> _Ended:
        record, directory, component_of = self._record, self._directory, self._component_of

        def grouped(pick: Callable[[int, int], int], bounds: Mapping[str, int]) -> dict[bytes, int]:
            named = ((directory.digest(component_of[at]), bound) for at, bound in bounds.items())
            return _by_component(pick, [named])

        playing = [at for at in directory.own if at not in record.returned] if stopped else []
        return _Ended(
            stopped,
            metrics,
            components=sum(component_of[name] == name for name in directory.own),
            lower_bounds=grouped(max, record.lower_bounds),
            upper_bounds=grouped(min, record.upper_bounds),
            has_lower_bound=record.has_own_lower_bound,
            most_rounds=max(record.rounds_ended.values(), default=0),
            fewest_rounds=min(map(record.rounds_ended.__getitem__, playing), default=None),
            iterations=max(record.by_iteration, default=-1) + 1,
            ticks=max(record.by_tick, default=-1) + 1,
            has_offers=bool(record.incumbents),
        )

    def _offers_by_party(self) -> dict[int, Values]:
        offers: dict[int, Values] = {place: {} for place in self._group.names}
        for name, index in self._record.incumbents.items():
            if (place := self._directory.places.get(self._directory.digest(name))) is None:
                raise RoleError(f"a role reported a value for {quoted(name)}, which is no variable")
            offers[place][name] = index
        return offers

    def _offered(self) -> Values:
        own, offered = set(self._scorer.own), Values()
        for place, ended in self._ends.items():
            values = {name: index for name, index in ended.offered.items() if name in own}
            with self._group.reading(place):
                self._scorer.check(values, self._group.name)
            offered |= values
        return offered


def _by_component(
    pick: Callable[[int, int], int], parts: Iterable[Iterable[tuple[bytes, int]]]
) -> dict[bytes, int]:
    bounds: dict[bytes, int] = {}
    for component, bound in itertools.chain.from_iterable(parts):
        bounds[component] = pick(bound, bounds.get(component, bound))
    return bounds
