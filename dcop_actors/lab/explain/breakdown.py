"""Where the cost of an assignment comes from: by constraint, by owner, and the totals of sums."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeVar

from dcop_actors.lab.explain.explanation import Explanation
from dcop_actors.lab.explain.rules import Indices
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import Cost, as_written, plain_number
from dcop_actors.model.names import as_text
from dcop_actors.model.problem import COST_BELOW, Problem
from dcop_actors.model.problem_access import assignment_at, constraints_of, costs_at, owners_in
from dcop_actors.model.stating.sums import Exact, SumCosts, exact

K = TypeVar("K")


def breakdown(problem: Problem, indices: Indices) -> Explanation:
    """A constraint's cost is shared equally among the owners of its variables.

    A constant is shared among all owners, so that their shares add up to the cost. The cost of a
    private constraint is its owner's alone.
    """
    owners = {as_text(name): each.owner for name, each in problem.variables.items()}
    constraints = constraints_of(problem)
    given = {as_text(owner): owner for owner in owners.values()}
    everyone = dict.fromkeys(given.get(owner, owner) for owner in owners_in(problem))
    by_name: dict[str, Exact | None] = {}
    by_sharers: dict[frozenset[Any], Exact | None] = {}
    for constraint, cost in zip(constraints, costs_at(problem, indices), strict=True):
        amount = cost if isinstance(cost, int | None) else Fraction(as_written(cost))
        _add(by_name, constraint.name, amount)
        if (owner := constraint.owner) is None:
            _add(by_sharers, frozenset(map(owners.__getitem__, constraint.scope)), amount)
        else:
            _add(by_sharers, frozenset([given.get(owner, owner)]), amount)
    by_owner: dict[Any, Exact | None] = dict.fromkeys(everyone, 0)
    for sharers, amount in by_sharers.items():
        share = amount and Fraction(amount, len(sharers or everyone))
        for owner in sharers or everyone:
            _add(by_owner, owner, share)

    broken = [name for name, amount in by_name.items() if amount is None]
    assignment = assignment_at(problem, indices)
    is_allowed = not broken and abs(total := problem.cost(assignment)) != math.inf
    return Explanation(
        status="feasible" if is_allowed else "unknown",
        objective=problem.objective,
        cost=total if is_allowed else None,
        assignment=assignment,
        costs=_largest_first(by_name),
        costs_by_owner=_largest_first(by_owner),
        broken=[] if is_allowed else broken or [COST_BELOW],
        scopes=scopes_of(problem, broken),
        sums=sums_of(constraints, indices),
    )


def scopes_of(problem: Problem, names: Iterable[str]) -> dict[str, list[Any]]:
    given = {as_text(name): name for name in problem.variables}
    scopes = defaultdict[str, dict[str, None]](dict)
    for constraint in constraints_of(problem):
        scopes[constraint.name] |= dict.fromkeys(constraint.scope)
    return {name: [given[each] for each in scopes[name]] for name in names if name in scopes}


def sums_of(constraints: Iterable[Constraint], indices: Indices | None) -> list[dict[str, Any]]:
    sums = []
    for constraint in constraints:
        if isinstance(table := constraint.table, SumCosts):
            total = None
            if indices is not None:
                terms = zip(constraint.scope, table.amounts, strict=True)
                total = in_units(table, sum(own[indices[name]] for name, own in terms))
            entry = {"total": total} | dict(zip(_LIMITS, limits_of(table), strict=True))
            plain = {key: None if at is None else plain_number(at) for key, at in entry.items()}
            sums.append({"name": constraint.name, **plain})
    return sums


_LIMITS = ("at_least", "at_most")


def in_units(table: SumCosts, steps: int) -> Exact:
    return sum(table.bases) + steps * table.step


def limits_of(table: SumCosts) -> tuple[Exact | None, Exact | None]:
    """The least and the most, as the user stated them."""

    def stated(*limits: object) -> list[Exact]:
        return [exact(each) for each in limits if each not in (None, math.inf, -math.inf)]

    at_least, at_most, equals = table.limits
    return max(stated(at_least, equals), default=None), min(stated(at_most, equals), default=None)


def _add(totals: dict[K, Exact | None], key: K, amount: Exact | None) -> None:
    before = totals.get(key, 0)
    totals[key] = None if before is None or amount is None else before + amount


def _largest_first(totals: Mapping[K, Exact | None]) -> dict[K, Cost | None]:
    costs = {
        key: at if isinstance(at, int | None) else plain_number(at) for key, at in totals.items()
    }
    return dict(sorted(costs.items(), key=lambda at: -math.inf if at[1] is None else -abs(at[1])))
