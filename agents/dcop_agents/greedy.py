"""An agent's part in a first solution, which takes one pass down the tree."""

from dcop_actors import FORBIDDEN, Assignment, Role


def greedy_value(role: Role, context: Assignment, preferred: int | None = None) -> int:
    """The value that is cheapest at best given those above, unless the preferred one is allowed."""
    at_best = [table.given(context).project([role.variable]) for table in role.constraints]
    costs = role.local_costs({}, at_best)
    if preferred is not None and costs[preferred] < FORBIDDEN:
        return preferred
    return costs.index(min(costs))
