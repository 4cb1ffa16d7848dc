"""From what agents reported to the best assignment and the bounds of a result.

Assignments are scored afresh on the original problem. The best is optimal only if it meets the
lower bounds that agents proved. Only an exact role that reports none is taken at its word.
"""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.problem import COST_BELOW, Problem
from dcop_actors.model.problem_access import assignment_at, constraints_of
from dcop_actors.model.scaling.scale import Bounds, Scale
from dcop_actors.model.table import Table, uncounted_cost
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scoring.cheapest import Cheapest
from dcop_actors.runtime.scoring.claims import (
    Solution,
    Totals,
    check_bounds,
    claims,
    costs_in_time,
    costs_of,
    is_best_everywhere,
    refuted,
)
from dcop_actors.runtime.scoring.components import Components
from dcop_actors.runtime.scoring.record import Record
from dcop_actors.runtime.scoring.scorers import Scorer


class Verdict:
    def __init__(
        self,
        problem: Problem,
        tables: Sequence[Table],
        scale: Scale,
        record: Record,
        components: Components,
        scorer: Scorer,
    ) -> None:
        self._problem, self._tables, self._posed_scale = problem, tables, scale
        self._record, self._components, self._scorer = record, components, scorer

    @property
    def reaches_the_limit(self) -> bool:
        """Whether the agents have proved that no total is below their `cost_limit`."""
        lower = self._components.lower_bound(self._record.lower_bounds)
        return lower is not None and lower >= self._posed_scale.cutoff

    @property
    def _scale(self) -> Scale:
        return self._posed_scale.with_rounded(self._scorer.rounded_functions)

    def applied_to(self, result: Result, stopped: bool, exact: bool) -> Result:
        own_total, own = self._best_of_the_phase(stopped)
        lower, upper, scale = self._lower_bound, self._upper_bound, self._posed_scale
        total, indices = self._with_kept(own_total, own, may_improve=own_total != lower)
        check_bounds(result.algorithm, Totals(total, lower, upper), self._scale)
        if exact and not stopped and not self._record.has_own_lower_bound:
            not_exact = functools.partial(refuted, result.algorithm, "to be exact")
            if upper < own_total:
                raise not_exact("its upper bound is", scale.user_cost(upper))
            if total < own_total:
                fact = "its opening found" if result.opening else "its start has the cost"
                raise not_exact(fact, scale.user_cost(total))
            lower = total
        if totals := self._record.rounds.totals:
            result = dataclasses.replace(result, cost_by_round=costs_of(totals, scale))
        if (moments := self._record.moments) is not None:
            result = dataclasses.replace(result, cost_by_time=costs_in_time(moments.curve, scale))
        result = dataclasses.replace(result, **self._claims(indices, Totals(total, lower, upper)))
        if result.status == "unknown":
            result = dataclasses.replace(result, closest=self._closest())
        return result

    def bounds_from(self, indices: Mapping[str, int], lower_bounds: Mapping[str, int]) -> Bounds:
        """As a result would give them, if these were all that had been reported."""
        lower = self._capped(self._components.lower_bound(lower_bounds))
        total, indices = self._with_kept(self._total(indices), indices, may_improve=True)
        keys = self._claims(indices, Totals(total, lower, FORBIDDEN))
        return keys.get("lower_bound"), keys.get("upper_bound")

    def _claims(self, indices: Mapping[str, int], totals: Totals) -> dict[str, Any]:
        scale, solution = self._scale, None
        if FORBIDDEN not in (totals.best, totals.lower):
            is_best = functools.partial(is_best_everywhere, self._problem, indices)
            solution = Solution(*self._scorer.in_users_terms(indices), is_best)
        return claims(totals, solution, scale, self._posed_scale.cutoff)

    def _closest(self) -> dict[str, Any] | None:
        record, constraints = self._record, constraints_of(self._problem)

        def broken(indices: Mapping[str, int]) -> list[str]:
            costs = (uncounted_cost(table, indices) for table in self._tables)
            pairs = zip(constraints, costs, strict=True)
            return list({each.name: None for each, cost in pairs if cost == FORBIDDEN})

        candidates = record.decisions | record.incumbents, record.rounds.closest, record.decisions
        others = record.kept, record.moments and record.moments.closest
        complete = (each for each in (*candidates, *others) if each and self._is_complete(each))
        scored = [(broken(each), each) for each in complete]
        if not scored:
            return None
        names, indices = min(scored, key=lambda pair: len(pair[0]))
        return {
            "assignment": assignment_at(self._problem, indices),
            "broken": names or [COST_BELOW],
        }

    def _is_complete(self, indices: Mapping[str, int]) -> bool:
        return self._problem.variables.keys() <= indices.keys()

    def best_assignment(self, stopped: bool) -> tuple[int, Mapping[str, int]]:
        """With its total. If none is allowed, it is one that breaks the fewest."""
        return self._with_kept(*self._best_of_the_phase(stopped), may_improve=True)

    def _best_of_the_phase(self, stopped: bool) -> tuple[int, Mapping[str, int]]:
        record = self._record
        candidates = []
        # A stop catches agents in different rounds, and the result should be one of the rounds.
        if not stopped or record.rounds.best is None:
            candidates.append(record.decisions)
        if record.incumbents:
            candidates.append(record.decisions | record.incumbents)
        if record.rounds.closest is not None:
            candidates.append(record.rounds.closest)
        if record.moments is not None:
            candidates.append(record.moments.closest)
        if record.kept:
            candidates = [
                each if self._is_complete(each) else {**record.kept, **each} for each in candidates
            ]
        scored = [
            (self._scorer.total(each), each) for each in candidates if self._is_complete(each)
        ]
        total, best = min(scored, key=lambda pair: pair[0], default=(FORBIDDEN, {}))
        return self._scale.capped(total), best

    def _with_kept(
        self, total: int, indices: Mapping[str, int], may_improve: bool
    ) -> tuple[int, Mapping[str, int]]:
        """Each component keeps its earlier values, unless these are as good."""
        if not (kept := self._record.kept):
            return total, indices
        candidates = [(total, indices), (self._total(kept), kept)]
        if may_improve and indices != kept and len(self._components.members) > 1:
            cheapest = Cheapest(self._problem.variables, self._tables, self._components)
            for each in (indices, kept):
                cheapest.offer(each, each)
            candidates.append((self._total(cheapest.values), cheapest.values))
        return min(candidates, key=lambda pair: pair[0])

    def _total(self, indices: Mapping[str, int]) -> int:
        total = self._scorer.total(indices) if self._is_complete(indices) else FORBIDDEN
        return self._scale.capped(total)

    @property
    def _lower_bound(self) -> int | None:
        return self._capped(self._components.lower_bound(self._record.lower_bounds))

    @property
    def _upper_bound(self) -> int:
        return self._scale.capped(self._components.upper_bound(self._record.upper_bounds))

    def _capped(self, bound: int | None) -> int | None:
        return None if bound is None else self._scale.capped(bound)
