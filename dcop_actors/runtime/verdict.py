"""From what agents reported to what a result may claim.

Assignments are scored afresh on the original problem. The best is optimal only if it meets the
lower bounds that agents proved. Only an exact role that reports none is taken at its word.
"""

import dataclasses
from collections.abc import Mapping, Sequence

from dcop_actors.errors import RoleError, printable
from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Value
from dcop_actors.model.problem import Problem
from dcop_actors.model.scale import Scale
from dcop_actors.model.table import Table
from dcop_actors.runtime.components import Components
from dcop_actors.runtime.reports import SolverReports
from dcop_actors.runtime.result import Result

Bounds = tuple[Cost | None, Cost | None]


class RefutedBound(RoleError):
    """A role's own reports contradict one of its bounds."""


def user_bounds(
    scale: Scale, lower: int | None, upper: int, total: int = FORBIDDEN, cost: Cost | None = None
) -> Bounds:
    """`total` and `cost` are those of the best assignment, if it has been scored afresh."""
    floor = None
    if lower is not None:
        floor = cost if lower == total else scale.user_cost(lower - scale.rounding)
    ceiling = scale.user_cost(upper + scale.rounding) if upper < total else cost
    return (floor, ceiling) if scale.sign > 0 else (ceiling, floor)


class Verdict:
    def __init__(
        self,
        problem: Problem,
        tables: Sequence[Table],
        scale: Scale,
        reports: SolverReports,
        components: Components,
    ) -> None:
        self._problem, self._tables, self._scale = problem, tables, scale
        self._reports, self._components = reports, components

    @property
    def infeasible(self) -> bool:
        return self._components.lower_bound(self._reports.lower_bounds) == FORBIDDEN

    def applied_to(self, result: Result, stopped: bool, exact: bool) -> Result:
        total, indices = self._best_assignment(stopped)
        lower, upper = self._lower_bound, self._upper_bound
        self._check_bounds(result.algorithm, total)
        if exact and not stopped and lower is None:
            if upper < total:
                raise self._refuted(result.algorithm, "to be exact", "its upper bound is", upper)
            lower = total
        if totals := self._reports.rounds.totals:
            allowed = {each for each in totals if each < self._scale.cutoff}
            costs = {each: self._scale.user_cost(each) for each in allowed}
            result = dataclasses.replace(result, cost_by_round=list(map(costs.get, totals)))
        if lower == FORBIDDEN:
            return dataclasses.replace(result, status="infeasible")

        if total < FORBIDDEN:
            assignment = self._spelled(indices)
            result = dataclasses.replace(
                result,
                status="optimal" if lower == total else "feasible",
                cost=self._problem.cost(assignment),
                assignment=assignment,
            )
        floor, ceiling = user_bounds(self._scale, lower, upper, total, result.cost)
        return dataclasses.replace(result, lower_bound=floor, upper_bound=ceiling)

    def bounds_from(self, indices: Mapping[str, int], lower_bounds: Mapping[str, int]) -> Bounds:
        """As a result would give them, if these were all that had been reported."""
        if (lower := self._capped(self._components.lower_bound(lower_bounds))) == FORBIDDEN:
            return None, None
        total = self._total(indices)
        cost = self._problem.cost(self._spelled(indices)) if total < FORBIDDEN else None
        return user_bounds(self._scale, lower, FORBIDDEN, total, cost)

    def _spelled(self, indices: Mapping[str, int]) -> dict[str, Value]:
        return {name: each.domain[indices[name]] for name, each in self._problem.variables.items()}

    def _best_assignment(self, stopped: bool) -> tuple[int, Mapping[str, int]]:
        reports = self._reports
        candidates = []
        # A stop catches agents in different rounds, and the result should be one of the rounds.
        if not stopped or reports.rounds.best is None:
            candidates.append(reports.decisions)
        if reports.incumbents:
            candidates.append(reports.decisions | reports.incumbents)
        if reports.rounds.best is not None:
            candidates.append(reports.rounds.best)
        return min(((self._total(each), each) for each in candidates), key=lambda pair: pair[0])

    def _total(self, indices: Mapping[str, int]) -> int:
        if len(indices) < len(self._problem.variables):
            return FORBIDDEN
        return self._scale.capped(sum(table._cost(indices) for table in self._tables))

    def _check_bounds(self, algorithm: str, total: int) -> None:
        lower = self._lower_bound
        if lower is None or lower <= min(total, self._upper_bound):
            return
        claim = "that no assignment is allowed"
        if lower < FORBIDDEN:
            claim = f"the bound {self._scale.user_cost(lower)}"
        if lower > total:
            raise self._refuted(algorithm, claim, "its own assignment has the cost", total)
        raise self._refuted(algorithm, claim, "its opposite bound is", self._upper_bound)

    def _refuted(self, algorithm: str, claim: str, fact: str, total: int) -> RefutedBound:
        cost = self._scale.user_cost(total)
        return RefutedBound(f"{printable(algorithm)} claimed {claim}, but {fact} {cost}")

    @property
    def _lower_bound(self) -> int | None:
        return self._capped(self._components.lower_bound(self._reports.lower_bounds))

    @property
    def _upper_bound(self) -> int:
        return self._scale.capped(self._components.upper_bound(self._reports.upper_bounds))

    def _capped(self, bound: int | None) -> int | None:
        return None if bound is None else self._scale.capped(bound)
