"""A problem's `cost_below`, and what follows from it while constraints come and go.

Two things follow. If no cost is negative, a tuple that reaches the bound by itself is forbidden,
so its table is hardened. And a bound that no total can reach is not told to the agents. An edit
can undo either, so the constraints as they were stated are kept, with two running counts.
"""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import Cost, extremes_of_each

_Ends = dict[CostTable, tuple[Cost, Cost]]


@dataclass
class CostBound:
    below: Cost
    stated: dict[Constraint, Constraint] = dataclasses.field(default_factory=dict)
    """What each hardened constraint was."""
    obstacles: int = 0
    """How many constraints rule out hardening."""
    highest: int = 0
    """No total of the constraints in force is more."""

    def copy(self) -> Self:
        return dataclasses.replace(self, stated=self.stated.copy())

    @property
    def cutoff(self) -> Cost | None:
        return self.below if self.highest >= self.below else None

    def exchange(self, old: Sequence[Constraint], new: Sequence[Constraint]) -> list[Constraint]:
        """`old` were in force. Gives the `new` ones in the form in which they are."""
        were = [self.stated.pop(each, each) for each in old]
        ends = _ends(each.table for each in (*old, *were, *new))
        self.obstacles += self._obstacles(new, ends) - self._obstacles(were, ends)
        in_force = list(new) if self.obstacles else self._hardened(new, ends)
        self.highest += _highest(in_force, ends) - _highest(old, ends)
        return in_force

    def _obstacles(self, constraints: Sequence[Constraint], ends: _Ends) -> int:
        # A global constraint cannot be told to forbid what costs nothing.
        return sum(
            ends[each.table][0] < 0 or (self.below <= 0 and type(each.table) is not CostTable)
            for each in constraints
        )

    def _hardened(self, constraints: Sequence[Constraint], ends: _Ends) -> list[Constraint]:
        least = max(self.below, 0)
        dear = {each.table for each in constraints if ends[each.table][1] >= least}
        tables = {table: table.forbidding_from(least) for table in dear}
        ends |= _ends(tables.values())
        in_force = list(constraints)
        for at, each in enumerate(constraints if tables else ()):
            if (table := tables.get(each.table, each.table)) is not each.table:
                in_force[at] = Constraint(each.name, each.scope, table, each.owner)
                self.stated[in_force[at]] = each
        return in_force


def _highest(constraints: Sequence[Constraint], ends: _Ends) -> int:
    return sum(math.ceil(ends[each.table][1]) * each.table.repeats for each in constraints)


def _ends(tables: Iterable[CostTable]) -> _Ends:
    distinct = dict.fromkeys(tables)
    return dict(zip(distinct, extremes_of_each([table.costs for table in distinct]), strict=True))
