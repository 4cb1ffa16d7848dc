"""Soft arc consistency at one agent: its representations, and the deletions that they share.

A value goes when, in any representation, its unary cost and the floor exceed `top`, the cost of a
known solution. One that only ties stays, so every optimal solution survives. Constraints on more
than two variables are left out, which is sound as no cost is negative.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from math import inf
from operator import add, gt

from dcop_actors import FORBIDDEN, Role
from dcop_agents.search.soft_arcs.representation import Costs, Function, Representation
from dcop_protocols.soft_arcs import Del, Uco


class Consistency:
    """`orders` has, for each representation, the neighbours that come before this agent."""

    def __init__(
        self,
        role: Role,
        unary: Sequence[int],
        orders: Sequence[Collection[str]],
        directional: bool,
        on_delete: Callable[[int], None],
    ) -> None:
        self._role, self._on_delete = role, on_delete
        functions = _binary_functions(role)
        self._neighbours = list(functions)
        self.representations = [
            Representation(role, _amounts(unary), functions, earlier, directional)
            for earlier in orders
        ]
        self.values = list(range(len(role.domain)))
        self.top = FORBIDDEN
        self.floors = self.contributions = (0,) * len(orders)
        self.sent = self.received = 0
        self._below: dict[str, tuple[int, ...]] = {}
        self._has_news = True
        role.report_count("deletions", 0)

    def hear_from_above(self, top: int, floors: tuple[int, ...]) -> None:
        if top < self.top or (floors != self.floors and any(map(gt, floors, self.floors))):
            self.top, self.floors = min(top, self.top), tuple(map(max, floors, self.floors))
            self._has_news = True

    def hear_from_child(self, child: str, contributions: tuple[int, ...]) -> None:
        if contributions != self._below.get(child):
            self._below[child] = contributions
            self._has_news = True

    def hear_from_neighbour(self, message: Uco) -> None:
        for representation, costs in zip(self.representations, message.costs, strict=True):
            representation.add(costs)
            if isinstance(message, Del):
                representation.delete_theirs(message.sender, message.values)
        self.received += 1
        self._has_news = True

    def enforce(self, doomed: Collection[int] = ()) -> None:
        """Delete these values and all that are not node consistent, and tell the neighbours."""
        if not self._has_news and not doomed:
            return
        self._has_news = False
        deleted: list[int] = []
        while doomed := doomed or self._inconsistent():
            deleted += doomed
            self._delete(doomed)
            doomed = ()
        owed = [representation.support_earlier() for representation in self.representations]
        for neighbour in self._neighbours:
            costs = tuple(each.get(neighbour, ()) for each in owed)
            if deleted or any(costs):
                self._role.send(neighbour, Del(costs, tuple(deleted)) if deleted else Uco(costs))
                self.sent += 1

    def _inconsistent(self) -> list[int]:
        for representation in self.representations:
            representation.contribute()
        own = [representation.contribution for representation in self.representations]
        parts = zip(own, *self._below.values(), strict=True)
        self.contributions = tuple(min(sum(part), FORBIDDEN) for part in parts)
        self.floors = tuple(map(max, self.floors, self.contributions))
        most = min(self.top, FORBIDDEN - 1)
        pairs = list(zip(self.representations, self.floors, strict=True))
        return [
            value
            for value in self.values
            if any(each.unary[value] + floor > most for each, floor in pairs)
        ]

    def _delete(self, values: Collection[int]) -> None:
        for value in values:
            self.values.remove(value)
            for representation in self.representations:
                representation.delete_own(value)
            self._on_delete(value)
            self._role.report_event("deleted", value=self._role.domain[value])
        self._role.report_count("deletions", len(values))


def _binary_functions(role: Role) -> dict[str, Function]:
    sums: dict[str, list[Costs]] = {}
    for table in role.constraints:
        if len(table.scope) == 2:
            own_axis = table.scope.index(role.variable)
            neighbour = table.scope[1 - own_axis]
            lines = [*map(_amounts, table.to_array().swapaxes(0, own_axis).tolist())]
            if neighbour in sums:
                lines = [[*map(add, *pair)] for pair in zip(sums[neighbour], lines, strict=True)]
            sums[neighbour] = lines
    return {neighbour: Function(lines) for neighbour, lines in sums.items()}


def _amounts(costs: Iterable[int]) -> Costs:
    return [cost if cost < FORBIDDEN else inf for cost in costs]
