"""How a check poses a small problem so that a role meets what only large ones would show it.

A plain run makes a small sum one table, and no file can hold a function. Both rules here depend on
nothing but the problem, so `dcop run --check` poses a saved failure in the same way.
"""

import contextlib
from collections.abc import Iterator

from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import extremes, forbidding_cost
from dcop_actors.model.forms.layout import always_split_from
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, domains_of, with_constraints
from dcop_actors.model.stating.on_demand import function_costs
from dcop_actors.model.stating.sums import SumCosts

ON_DEMAND = "on_demand_"
"""A table whose name begins so is posed as a function."""

_SPLIT_FROM = 4  # variables


@contextlib.contextmanager
def splitting_small_sums() -> Iterator[None]:
    """For the roles that take partial sums."""
    token = always_split_from.set(_SPLIT_FROM)
    try:
        yield
    finally:
        always_split_from.reset(token)


def with_functions(problem: Problem) -> Problem:
    constraints = constraints_of(problem)
    if not any(map(_is_on_demand, constraints)):
        return problem
    posed = (_as_function(problem, each) if _is_on_demand(each) else each for each in constraints)
    return with_constraints(problem, posed)


def differs_from_a_plain_run(problem: Problem) -> bool:
    return any(
        _is_on_demand(each) or (isinstance(each.table, SumCosts) and len(each.scope) >= _SPLIT_FROM)
        for each in constraints_of(problem)
    )


def _is_on_demand(constraint: Constraint) -> bool:
    return constraint.name.startswith(ON_DEMAND) and type(constraint.table) is CostTable


def _as_function(problem: Problem, constraint: Constraint) -> Constraint:
    name, scope, table = constraint.name, constraint.scope, constraint.table
    domains, infinity = domains_of(problem, scope), forbidding_cost(problem.objective)

    def function(*values: object) -> float:
        cost = table.cost(list(map(tuple.index, domains.values(), values)))
        return infinity if cost is None else cost

    costs = function_costs(name, domains, function, extremes(table.costs), problem.objective)
    return Constraint(name, scope, costs, constraint.owner)
