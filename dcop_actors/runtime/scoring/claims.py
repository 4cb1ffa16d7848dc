"""What a result may claim, from the total of an assignment and the bounds that agents proved.

All that is in the agents' integers, so it proves nothing where rounding to them could matter.
"""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from dcop_actors.errors import RoleError
from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Value
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, costs_at
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.wording import printable

_ROUNDED = (
    "the costs span more digits than agents add exactly, and rounding them may have hidden a "
    "better assignment, so no optimum is claimed; the bounds allow for it. "
    "Write hard constraints as infinity, or give the costs fewer digits"
)


class RefutedBound(RoleError):
    """A role's own reports contradict one of its bounds."""


class Totals(NamedTuple):
    best: int
    """Of the best assignment; FORBIDDEN if that is not allowed."""
    lower: int | None
    upper: int


class Solution(NamedTuple):
    """The best assignment in the user's terms."""

    assignment: dict[Any, Value]
    cost: Cost
    is_best_everywhere: Callable[[], bool]


def claims(totals: Totals, solution: Solution | None, scale: Scale, limit: int) -> dict[str, Any]:
    """As keys of a result. `limit` is the cutoff that the agents were given."""
    total, lower, upper = totals
    if lower == FORBIDDEN:
        return {"status": "infeasible"}
    keys: dict[str, Any] = {}
    if solution is not None:
        # Rounding may have hidden from the agents that it reaches the bound on the total.
        if (cost := solution.cost) != math.inf:
            keys = {"status": "feasible", "cost": cost, "assignment": solution.assignment}
        is_harmless = scale.proves(total) or solution.is_best_everywhere()
        if lower == total and is_harmless:
            if cost == math.inf:
                return {"status": "infeasible"}
            return keys | {"status": "optimal", "lower_bound": cost, "upper_bound": cost}
        if not is_harmless:
            keys["explanation"] = _ROUNDED
    elif lower is not None and lower >= limit:
        keys["explanation"] = _ROUNDED  # a function's costs, after the agents got their limit
    bounds = scale.user_bounds(lower, upper if upper < total else FORBIDDEN, keys.get("cost"))
    return keys | dict(zip(("lower_bound", "upper_bound"), bounds, strict=True))


def check_bounds(algorithm: str, totals: Totals, scale: Scale) -> None:
    total, lower, upper = totals
    if lower is None or lower <= min(total, upper):
        return
    claim = "that no assignment is allowed"
    if lower < FORBIDDEN:
        claim = f"the bound {scale.user_cost(lower)}"
    if lower > total:
        raise refuted(algorithm, claim, "its own assignment has the cost", scale.user_cost(total))
    raise refuted(algorithm, claim, "its opposite bound is", scale.user_cost(upper))


def refuted(algorithm: str, claim: str, fact: str, cost: Cost) -> RefutedBound:
    return RefutedBound(f"{printable(algorithm)} claimed {claim}, but {fact} {cost}")


def costs_of(totals: Iterable[int], scale: Scale) -> list[Cost | None]:
    """In the user's units, and None for each that is not allowed."""
    totals = list(totals)
    costs = {each: scale.user_cost(each) for each in set(totals) if each < scale.cutoff}
    return list(map(costs.get, totals))


def costs_in_time(curve: Sequence[tuple[float, int]], scale: Scale) -> list[list[Any]]:
    costs = costs_of((total for _, total in curve), scale)
    return [[time, cost] for (time, _), cost in zip(curve, costs, strict=True)]


def is_best_everywhere(problem: Problem, indices: Mapping[str, int]) -> bool:
    """Whether each constraint has its best cost, so that no rounding can have hidden a better."""
    bests = (each.table.best(problem.objective) for each in constraints_of(problem))
    return all(map(operator.eq, costs_at(problem, indices), bests))
