"""What it costs to leave the values of an earlier plan, as constraints like any other."""

import itertools
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np

from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import Objective, cost_array
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import with_more_constraints
from dcop_actors.runtime.reuse.start import known_indices


class Switching:
    def __init__(self, cost: float) -> None:
        self._cost = cost
        # The same constraint is used again, so that its agent need not be told of it.
        self._made: dict[tuple[str, int, int | None], Constraint] = {}

    def added_to(self, problem: Problem, plan: Mapping[str, Any]) -> Problem:
        """A variable whose value has left its domain pays whatever it takes."""
        if not (self._cost and plan):
            return problem
        indices, earlier = known_indices(problem, plan), self._made
        tables: dict[tuple[int, int | None], CostTable] = {}
        self._made = {}
        for name, variable in problem.variables.items():
            if name in plan:
                kind = len(variable.domain), indices.get(name)
                if (constraint := earlier.get((name, *kind))) is None:
                    if kind not in tables:
                        tables[kind] = self._table(*kind, problem.objective)
                    constraint = Constraint(f"switching of {name}", (name,), tables[kind])
                self._made[name, *kind] = constraint
        return with_more_constraints(problem, self._made.values())

    def _table(self, size: int, free: int | None, objective: Objective) -> CostTable:
        costs = np.repeat(cost_array([self._cost if objective == "min" else -self._cost]), size)
        if free is not None:
            costs[free] = 0
        return CostTable.full(costs, objective)


def moved(problem: Problem, plan: Mapping[str, Any], assignment: Mapping[str, Any]) -> list[str]:
    """The variables that have left their value in the plan."""
    differ = map(operator.ne, map(plan.get, assignment, assignment.values()), assignment.values())
    others = {name: plan[name] for name in itertools.compress(assignment, differ)}
    indices = known_indices(problem, others)  # one that was read from JSON only looks different
    return [
        name
        for name in others
        if name not in indices or problem.variables[name].domain[indices[name]] != assignment[name]
    ]
