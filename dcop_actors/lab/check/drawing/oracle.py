"""The true optimum by enumeration, in the user's units and with none of the solvers' tables."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.costs import Cost, Objective, plain_number
from dcop_actors.model.problem import Problem

MOST_ASSIGNMENTS = 1_000_000


def optimum(problem: Problem) -> Cost | None:
    """None if every assignment is forbidden."""
    domains = {name: variable.domain for name, variable in problem.variables.items()}
    if math.prod(map(len, domains.values())) > MOST_ASSIGNMENTS:
        raise InputError(f"has too many assignments to check; the limit is {MOST_ASSIGNMENTS:,}")
    rows = itertools.product(*domains.values())
    costs = (problem.cost(dict(zip(domains, row, strict=True))) for row in rows)
    best = min(costs) if problem.objective == "min" else max(costs)
    return best if abs(best) < math.inf else None


def optimum_of_arrays(
    objective: Objective, sizes: Mapping[str, int], arrays: Iterable[tuple[Sequence[str], Array]]
) -> Cost | None:
    """The same for scopes and their costs, without so much as a `Problem`."""
    places = dict(zip(sizes, np.indices(list(sizes.values())), strict=True))
    totals = np.full(list(sizes.values()), Decimal(), object)
    for scope, costs in arrays:
        exact = np.array([Decimal(str(cost)) for cost in costs.flat], object).reshape(costs.shape)
        totals = totals + exact[tuple(places[name] for name in scope)]
    best = totals.min() if objective == "min" else totals.max()
    return plain_number(best) if best.is_finite() else None
