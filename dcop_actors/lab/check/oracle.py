"""The true optimum by enumeration, in the user's units and with none of the solvers' tables."""

import itertools
import math

from dcop_actors.errors import InputError
from dcop_actors.model.costs import Cost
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
