"""One context of the multiple-context search, extended by each value of the agent."""

from collections.abc import Sequence
from operator import add, attrgetter

from dcop_actors import FORBIDDEN, Assignment, Role
from dcop_agents.search.contexts.agenda import Agenda, Subproblem
from dcop_agents.search.solutions import joined
from dcop_protocols.multi_context import Bounds

_LOWER, _UPPER = attrgetter("lower"), attrgetter("upper")


class Expansion(Subproblem):
    """Lists have an item for each of `values`, which are those that the context allows."""

    __slots__ = ("_costs", "_lowers", "_uppers", "_variable", "keys", "parts", "told", "values")

    def __init__(self, role: Role, context: Assignment, agendas: Sequence[Agenda]) -> None:
        super().__init__(context)
        self._variable = role.variable
        costs = role.local_costs(context, role.tree.constraints)
        self.values = [value for value, cost in enumerate(costs) if cost < FORBIDDEN]
        self._costs = [costs[value] for value in self.values]
        self.keys = [agenda.keys_along(role.variable, self.values, context) for agenda in agendas]
        self.parts: list[list[Subproblem]] = []
        """For each child, what each value leaves it to solve."""
        self.told: Bounds | None = None
        """What the parent knows."""

    def add_up(self) -> None:
        """Find its bounds from those of its parts."""
        lowers = uppers = self._costs
        for parts in self.parts:
            lowers = [*map(add, lowers, map(_LOWER, parts))]
            uppers = [*map(add, uppers, map(_UPPER, parts))]
        self._lowers, self._uppers = lowers, uppers
        self.lower = min([FORBIDDEN, *lowers])
        if (upper := min([FORBIDDEN, *uppers])) < self.upper:
            self.upper = upper
            value, below = self.best()
            self.solution = joined(self._variable, value, [part.solution for part in below])

    def widen_outside_of_parts(self) -> None:
        """Several contexts can reduce to one part, whose bounds must then hold for all of them."""
        outside_lower, outside_upper = self.outside_lower, self.outside_upper
        for parts in self.parts:
            for part, lower, upper in zip(parts, self._lowers, self._uppers, strict=True):
                if (bound := outside_lower + lower - part.lower) < part.outside_lower:
                    part.outside_lower = bound
                if (bound := outside_upper + upper - part.upper) > part.outside_upper:
                    part.outside_upper = bound

    def news(self) -> tuple[Bounds, Assignment] | None:
        """Its bounds and its solution, as far as the parent does not have them."""
        told, self.told = self.told, (self.lower, self.upper)
        if told == self.told:
            return None
        return self.told, {} if told and told[1] == self.upper else self.solution

    def best(self) -> tuple[int, list[Subproblem]]:
        """The value behind the upper bound, and each child's part."""
        best = self._uppers.index(self.upper)
        return self.values[best], [parts[best] for parts in self.parts]
