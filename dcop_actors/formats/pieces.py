"""A file's global constraint as pieces that add up to it: sums, all-different and small tables."""

import functools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import Cost, Objective, cost_array, forbidding_cost
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import PROBLEM_ENTRIES, SUM_TOTALS
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import add_table, constraints_of
from dcop_actors.model.stating.different import different_costs
from dcop_actors.model.stating.on_demand import function_costs
from dcop_actors.model.stating.sums import (
    CostsOfTotals,
    Limits,
    Pricing,
    SumCosts,
    one_by_one,
    sum_costs,
)

Piece = tuple[Sequence[str], CostTable]
Pieces = Iterator[Piece]
Scope = Mapping[str, Domain]
Terms = Mapping[str, Sequence[Any]]
"""For each variable, what each of its values adds."""

_SMALL_TABLE = 1 << 16
_FEW_TOTALS = 200_000


def add_pieces(
    problem: Problem, name: str | None, pieces: Iterable[Piece], owner: str | None = None
) -> None:
    """They share one name, under which an explanation adds them up."""
    for scope, table in at_least_one(pieces):
        add_table(problem, name, scope, table, owner)
        name = constraints_of(problem)[-1].name


def at_least_one(pieces: Iterable[Piece]) -> list[Piece]:
    """A constraint without pieces gets one that costs nothing, so that its name exists."""
    return list(pieces) or [([], CostTable((), np.zeros(1, np.int64), None))]


def pieces_by_name(constraints: Iterable[Constraint]) -> defaultdict[str, list[Constraint]]:
    by_name = defaultdict[str, list[Constraint]](list)
    for constraint in constraints:
        by_name[constraint.name].append(constraint)
    return by_name


def constant(cost: Cost, objective: Objective) -> Pieces:
    if cost:
        yield [], CostTable.full(cost_array([cost]).reshape(()), objective)


def limited_sum(terms: Terms, limits: Limits, objective: Objective) -> Pieces:
    yield list(terms), sum_costs(list(terms.values()), limits, None, objective)


def priced_sum(terms: Terms, limits: Limits, costs: CostsOfTotals, objective: Objective) -> Pieces:
    # If every term can be 0, the totals of some of the variables are among those of all.
    has_all_totals = all(0 in own for own in terms.values())
    for scope, table in _simplest(terms, limits, costs, objective):
        is_partial = isinstance(table, SumCosts) and not has_all_totals
        yield scope, replace(table, is_worked_out=True) if is_partial else table


def _simplest(terms: Terms, limits: Limits, costs: CostsOfTotals, objective: Objective) -> Pieces:
    """Forbidden totals at either end become limits, which scale further and guide local search."""
    table = sum_costs(list(terms.values()), limits, costs, objective)
    if table.totals is None:
        yield list(terms), table
        return
    is_forbidden = table.forbidden[:-1] if table.forbidden is not None else False
    if not (allowed := np.flatnonzero(~np.broadcast_to(is_forbidden, table.totals.shape))).size:
        yield from constant(forbidding_cost(objective), objective)
        return
    first, last = allowed.item(0), allowed.item(-1)
    low, high = (sum(table.bases) + table.step * table.totals.item(at) for at in (first, last))
    limits = Limits(
        low if first else limits.at_least, high if last + 1 < table.totals.size else limits.at_most
    )
    kept = table.costs[allowed]
    if allowed.size == last + 1 - first and (kept == kept[0]).all():
        if limits != Limits():
            yield from limited_sum(terms, limits, objective)
        yield from constant(kept.item(0), objective)
    elif last + 1 - first == table.totals.size:
        yield list(terms), table
    else:
        inside = np.full(last + 1 - first, forbidding_cost(objective), object)
        inside[allowed - first] = kept
        table = sum_costs(list(terms.values()), limits, lambda _: inside, objective)
        yield list(terms), replace(table, pricing=Pricing(costs))


def all_different(
    scope: Scope, taken: Sequence[object], weight: Cost | None, objective: Objective
) -> Pieces:
    """`taken` are constants that stand among the variables."""
    yield list(scope), different_costs(list(scope.values()), weight, objective)
    each, counts = forbidding_cost(objective) if weight is None else weight, Counter(taken)
    if pairs := sum(math.comb(count, 2) for count in counts.values()):
        yield from constant(each * pairs, objective)
    for name, domain in scope.items() if taken else ():
        PROBLEM_ENTRIES.spend(len(domain))
        if any(costs := [counts[value] and each * counts[value] for value in domain]):
            yield [name], CostTable.full(cost_array(costs), objective)


def cost_of_count(
    scope: Scope, values: Iterable[object], cost: Callable[[int], Cost], objective: Objective
) -> Pieces:
    """`cost` is of the number of variables that take one of the `values`."""
    checkpoint()
    wanted, domains = set(values), {id(domain): domain for domain in scope.values()}
    PROBLEM_ENTRIES.spend(len(scope) + sum(map(len, domains.values())))
    amounts = {key: [int(value in wanted) for value in own] for key, own in domains.items()}
    counted = {key for key, own in amounts.items() if any(own)}
    terms = {name: amounts[id(own)] for name, own in scope.items() if id(own) in counted}
    yield from priced_sum(terms, Limits(), one_by_one(cost), objective)


def cost_of_counts(
    name: str,
    scope: Scope,
    cost: Callable[[Counter[Any]], Cost],
    bounds: tuple[Cost, Cost],
    objective: Objective,
) -> Pieces:
    """For a `cost` of all values' counts together: a table, one sum or a function, by its size."""
    function = functools.partial(_of_values, cost)
    on_demand = function_costs(name, dict(scope), function, bounds, objective)
    if (size := math.prod(on_demand.shape)) <= _SMALL_TABLE:
        PROBLEM_ENTRIES.spend(size * len(scope))
        yield list(scope), on_demand.tabulated()
        return
    # One sum can hold all counts, each as a digit of its total.
    holders = Counter(value for domain in scope.values() for value in set(domain))
    places, place = {}, 1
    for value in dict.fromkeys(value for domain in scope.values() for value in domain):
        places[value], place = place, min(place * (holders[value] + 1), SUM_TOTALS.most + 1)
    if place > SUM_TOTALS.most or math.comb(len(scope) + len(places) - 1, len(scope)) > _FEW_TOTALS:
        yield list(scope), on_demand
        return

    def costs(totals: list[Cost]) -> Array:
        PROBLEM_ENTRIES.spend(len(totals) * len(places))
        digits = ({v: int(t) // at % (holders[v] + 1) for v, at in places.items()} for t in totals)
        return cost_array([cost(+Counter(counts)) for counts in digits])

    terms = {name: [places[value] for value in domain] for name, domain in scope.items()}
    yield from priced_sum(terms, Limits(), costs, objective)


def _of_values(cost: Callable[[Counter[Any]], Cost], *values: object) -> Cost:
    return cost(Counter(values))
