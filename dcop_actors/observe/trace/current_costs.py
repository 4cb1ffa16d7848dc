"""The cost of one constraint in the user's units, kept up as its variables change one by one.

Every variable starts at its first value. A change costs a sum or an all-different the same
whatever its arity. Nothing here counts as a constraint check or calls a user's function.
"""

import functools
import math
from collections.abc import Callable
from typing import Protocol

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost, Objective, as_written, plain_number
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.stating.sums import SumCosts
from dcop_actors.model.storage.following import FollowedPairs, FollowedTotal
from dcop_actors.model.storage.on_demand import OnDemand
from dcop_actors.model.table import Table, uncounted_cost


class CurrentCost(Protocol):
    best: Cost | None

    def change(self, axis: int, before: int, after: int) -> None: ...

    def cost(self) -> Cost | None:
        """None if the constraint is broken."""


class CurrentCosts:
    def __init__(self, objective: Objective, scale: Scale) -> None:
        self._objective, self._scale = objective, scale
        # Many constraints can share one large table.
        self._best: Callable[[CostTable], Cost | None] = functools.cache(
            lambda table: table.best(objective)
        )

    def of(self, stated: CostTable, posed: Table) -> CurrentCost | None:
        """None for a function that the run has not listed: it may be slow, or count its calls."""
        if isinstance(stated, FunctionCosts):
            return None if isinstance(posed, OnDemand) else _ListedFunction(posed, self._scale)
        if isinstance(stated, DifferentCosts):
            return _AllDifferent(stated, self._objective)
        if isinstance(stated, SumCosts):
            return _Sum(stated, self._best(stated))
        return _Table(stated, self._best(stated))


class _Table:
    __slots__ = ("_indices", "_table", "best")

    def __init__(self, table: CostTable, best: Cost | None) -> None:
        self._table, self.best, self._indices = table, best, [0] * len(table.shape)

    def change(self, axis: int, before: int, after: int) -> None:
        self._indices[axis] = after

    def cost(self) -> Cost | None:
        return self._table.cost(self._indices)


class _Sum(FollowedTotal):
    def __init__(self, table: SumCosts, best: Cost | None) -> None:
        super().__init__(table.amounts)
        self._table, self.best = table, best

    def cost(self) -> Cost | None:
        table = self._table
        if not table.low <= self.count <= table.high:
            return None
        totals = table.totals
        return _entry(table, 0 if totals is None else int(totals.searchsorted(self.count)))


class _AllDifferent(FollowedPairs):
    def __init__(self, table: DifferentCosts, objective: Objective) -> None:
        super().__init__(table.labels)
        self._weight, self.best = _entry(table, 1), table.best(objective)
        if self._weight is not None and not self.best:
            self.best = self._cost_of(_unavoidable_pairs(table))

    def cost(self) -> Cost | None:
        return self._cost_of(self.count)

    def _cost_of(self, pairs: int) -> Cost | None:
        if self._weight is None:
            return None if pairs else 0
        cost = as_written(self._weight) * pairs
        return cost if isinstance(cost, int) else plain_number(cost)


class _ListedFunction:
    """The run has listed it for the agents, in their integers."""

    def __init__(self, table: Table, scale: Scale) -> None:
        self._table, self._scale, self._values = table, scale, dict.fromkeys(table.scope, 0)
        self.best = self._in_user_units(table.minimum())

    def change(self, axis: int, before: int, after: int) -> None:
        self._values[self._table.scope[axis]] = after

    def cost(self) -> Cost | None:
        return self._in_user_units(uncounted_cost(self._table, self._values))

    def _in_user_units(self, cost: int) -> Cost | None:
        shift = self._table.offset - self._scale.offset  # the scale undoes that of all tables
        return None if cost == FORBIDDEN else self._scale.user_cost(cost + shift)


def _entry(table: CostTable, at: int) -> Cost | None:
    return None if table.forbidden is not None and table.forbidden[at] else table.costs.item(at)


def _unavoidable_pairs(table: DifferentCosts) -> int:
    """With the variables spread evenly over all values. Unequal domains can force more."""
    values = len(set().union(*{id(own): own for own in table.labels}.values()))
    each, spare = divmod(len(table.labels), values or 1)
    return values * math.comb(each, 2) + spare * each
