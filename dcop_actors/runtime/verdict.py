"""From what agents reported to what a result may claim.

No role is trusted to be exact. The decisions are scored afresh on the original problem, and
are optimal only if they meet the lower bounds that agents proved.
"""

import dataclasses
from collections.abc import Mapping, Sequence

from dcop_actors.errors import RoleError
from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.problem import Problem
from dcop_actors.model.scale import Scale
from dcop_actors.model.table import Table
from dcop_actors.runtime.reports import SolverReports
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.tree import TreePosition


def proved_lower_bound(
    problem: Problem, reports: SolverReports, positions: Mapping[str, TreePosition]
) -> int | None:
    """The best bound of each component, summed; a component without one costs at least zero."""
    if not reports.lower_bounds:
        return None
    if positions:
        component_of = {name: positions[name].root for name in reports.lower_bounds}
    else:
        import networkx

        components = map(list, networkx.connected_components(problem.constraint_graph()))
        component_of = {name: members[0] for members in components for name in members}
    best: dict[str, int] = {}
    for name, bound in reports.lower_bounds.items():
        best[component_of[name]] = max(bound, best.get(component_of[name], 0))
    return min(sum(best.values()), FORBIDDEN)


def with_verdict(
    result: Result,
    problem: Problem,
    tables: Sequence[Table],
    scale: Scale,
    decisions: Mapping[str, int],
    bound: int | None,
) -> Result:
    total = FORBIDDEN
    if len(decisions) == len(problem.variables):
        total = min(sum(table.cost(decisions) for table in tables), FORBIDDEN)
    if bound is not None and bound > total:
        claim = "that no assignment is allowed"
        if bound < FORBIDDEN:
            claim = f"the bound {scale.user_cost(bound)}"
        raise RoleError(
            f"{result.algorithm} claimed {claim}, but its own assignment "
            f"has the cost {scale.user_cost(total)}"
        )
    if bound == FORBIDDEN:
        return dataclasses.replace(result, status="infeasible")

    proved = None if bound is None else scale.user_cost(bound - scale.rounding)
    cost = None
    if total < FORBIDDEN:
        assignment = {name: v.domain[decisions[name]] for name, v in problem.variables.items()}
        cost = problem.cost(assignment)
        if bound == total:
            proved = cost
        result = dataclasses.replace(
            result,
            status="optimal" if bound == total else "feasible",
            cost=cost,
            assignment=assignment,
        )
    lower, upper = (proved, cost) if problem.objective == "min" else (cost, proved)
    return dataclasses.replace(result, lower_bound=lower, upper_bound=upper)
