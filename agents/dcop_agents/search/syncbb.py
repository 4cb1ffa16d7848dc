"""Synchronous branch and bound, after Hirayama and Yokoo.

*Distributed Partial Constraint Satisfaction Problem.*

One token carries a partial assignment forwards through the agents and back. The order is the
pseudo-tree's, depth first, so each constraint is counted once, by the last of its variables. An
agent tries its values cheapest first, while they keep the path below the best solution so far.

A bound that comes back lower than it left shows that the agent's current value is part of a new
best solution, so no message has to announce one. The first bound is the `cost_limit`, and the
values of a warm start come first until a solution is found.
"""

from collections.abc import Iterable

from dcop_actors import Assignment
from dcop_agents.exactness import ExactUntilChanged
from dcop_protocols.syncbb import Backtrack, Order, Path, Stop


class SyncBb(ExactUntilChanged):
    """Exact synchronous branch and bound. One agent works at a time, in little memory."""

    messages = (Order, Path, Backtrack, Stop)
    exact = True
    global_form = "partial-sums"

    async def run(self) -> None:
        parent = self.tree.parent
        after_subtree = None if parent is None else (await self.receive(Order, parent)).successor
        self.successor, *followers = *self.tree.children, after_subtree
        for child, follower in zip(self.tree.children, followers, strict=True):
            self.send(child, Order(follower))

        if parent is None:
            self.report_lower_bound(await self.extend(Path({}, 0, self.cost_limit)))
        else:
            while isinstance(path := await self.receive((Path, Stop)), Path):
                self.send(path.sender, Backtrack(await self.extend(path)))
        if self.successor is not None:
            self.send(self.successor, Stop())

    def value_order(self, costs: list[int], context: Assignment) -> Iterable[int]:
        """Hook: all the agent's values, in the order to try. By default, the cheapest first.

        `costs` has what each adds to the cost of `context`, the values of the earlier agents.
        """
        return sorted(range(len(costs)), key=costs.__getitem__)

    async def extend(self, path: Path) -> int:
        """Search all extensions of the path, and return the bound that is left."""
        bound = path.bound
        costs = self.local_costs(path.assignment, self.tree.constraints)
        order = list(self.value_order(costs, path.assignment))
        if sorted(order) != list(range(len(costs))):  # or the root's bound would be false
            raise ValueError(f"value_order must give each of the {len(costs)} indices once")
        if self.is_warm and bound >= self.cost_limit:
            order.sort(key=lambda value: value != self.initial_value)
        for value in order:
            if (cost := path.cost + costs[value]) >= bound:
                continue
            assignment = path.assignment | {self.variable: value}
            if self.successor is None:
                self.report_assignment(assignment)
                found = cost
            else:
                self.send(self.successor, Path(assignment, cost, bound))
                found = (await self.receive(Backtrack, self.successor)).bound
            if found < bound:
                bound = found
                self.decide(value)
        return bound
