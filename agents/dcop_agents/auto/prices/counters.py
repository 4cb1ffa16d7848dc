"""Every kind of constraint as counters, of which each value of a member adds to one.

A sum has one counter. So has a small table, whose total is the place of the tuple. All-different
counts each value. A function, or a large table, has a counter for each member, with its value.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_actors import FORBIDDEN, AllDifferent, GlobalConstraint, Sum, Table
from dcop_agents.auto.survey import is_small
from dcop_protocols.auto.prices import Ring

Array = NDArray[Any]


class Counters(ABC):
    """One constraint, as one of its members sees it."""

    low: int
    high: int
    """Each counter must end between these."""
    has_costs = True
    """Whether totals between them can differ in cost."""
    takes_prices = False
    constant = 0
    ring: Ring
    start: int
    """The place of its first counter among all the agent's."""

    def __init__(self, table: Table, variable: str) -> None:
        self.table = table
        if isinstance(table, GlobalConstraint):
            self.keeper, self.axis = table.keeper, table.axis_of(variable)
        else:
            self.keeper, self.axis = min(table.scope), table.scope.index(variable)
        self.slots: Sequence[int] = [0] * table.shape[self.axis]
        """For each own value, the counter that it adds to."""

    @abstractmethod
    def amounts_of(self, axis: int) -> Sequence[int]:
        """What each value of that member adds."""

    @abstractmethod
    def cost_of(self, total: int) -> int:
        """Of one counter."""

    @abstractmethod
    def costs_of(self, totals: Array) -> Array: ...

    @cached_property
    def amounts(self) -> Sequence[int]:
        return self.amounts_of(self.axis)

    @property
    def places(self) -> range:
        return range(self.start, self.start + self.ring.counters)

    def count(self) -> int:
        """For the keeper, as it may take a look at every member."""
        return 1

    def totals(self) -> Array:
        """Those that a counter can end with, if it `has_costs`."""
        return np.arange(self.low, self.high + 1)

    @cached_property
    def ceiling(self) -> int:
        table = self.table
        if isinstance(table, GlobalConstraint):
            return table.ceiling
        return table.maximum() if is_small(table) else FORBIDDEN

    def spread(self) -> float:
        """What one move typically changes in its cost."""
        return max(self.ceiling - self.table.minimum(), 0)


class SumCounter(Counters):
    takes_prices = True

    def __init__(self, table: Sum, variable: str) -> None:
        super().__init__(table, variable)
        self._sum, self.low, self.high = table, table.low, table.high
        self.has_costs = not table.is_limit_only

    def amounts_of(self, axis: int) -> Sequence[int]:
        return self._sum.amounts[axis]

    def cost_of(self, total: int) -> int:
        return self._sum.cost_of(total)

    def costs_of(self, totals: Array) -> Array:
        return self._sum.costs_of(totals)

    def totals(self) -> Array:
        return self._sum.totals()

    def spread(self) -> float:
        if not self.has_costs:
            return 0
        least = int(self.costs_of(self.totals()).min())
        return max(self.ceiling - least, 0) * min(self.ring.unit / (self.high - self.low + 1), 1)


class ValueCounters(Counters):
    takes_prices = True

    def __init__(self, table: AllDifferent, variable: str) -> None:
        super().__init__(table, variable)
        self._labels, self.slots = table.labels, table.labels[self.axis]
        self.has_costs = table.if_equal < FORBIDDEN
        self.low, self.high = 0, len(table.scope) if self.has_costs else 1
        self._weight = table.if_equal - table.if_apart if self.has_costs else 0
        self.constant = table.if_apart * math.comb(len(table.scope), 2)

    def amounts_of(self, axis: int) -> Sequence[int]:
        return [1] * self.table.shape[axis]

    def count(self) -> int:
        return max(map(max, self._labels)) + 1

    def cost_of(self, total: int) -> int:
        return self._weight * math.comb(total, 2) if total <= self.high else FORBIDDEN

    def costs_of(self, totals: Array) -> Array:
        return np.where(totals <= self.high, self._weight * (totals * (totals - 1) // 2), FORBIDDEN)

    def spread(self) -> float:
        return abs(self._weight)


class TupleCounter(Counters):
    def __init__(self, table: Table, variable: str) -> None:
        super().__init__(table, variable)
        self.low, self.high = 0, table.size - 1
        self._costs = np.append(table.to_array(), FORBIDDEN)

    def amounts_of(self, axis: int) -> Sequence[int]:
        stride = math.prod(self.table.shape[axis + 1 :])
        return range(0, stride * self.table.shape[axis], stride)

    def cost_of(self, total: int) -> int:
        cost: int = self._costs.item(total)
        return cost

    def costs_of(self, totals: Array) -> Array:
        return self._costs.take(totals, mode="clip")


class MemberCounters(Counters):
    """The counters cost nothing. Together they say which tuple to ask the constraint for."""

    def __init__(self, table: Table, variable: str) -> None:
        super().__init__(table, variable)
        self.low, self.high = 0, FORBIDDEN
        self.slots = [self.axis] * table.shape[self.axis]

    def amounts_of(self, axis: int) -> Sequence[int]:
        return range(self.table.shape[axis])

    def count(self) -> int:
        return len(self.table.scope)

    def cost_of(self, total: int) -> int:
        return 0

    def costs_of(self, totals: Array) -> Array:
        return np.zeros_like(totals)

    def context(self, values: Sequence[int]) -> dict[str, int]:
        return dict(zip(self.table.scope, values, strict=True))

    def spread(self) -> float:
        """Among the tuples next to the first, as it has too many to look at."""
        context = dict.fromkeys(self.table.scope, 0)
        costs = {self.table.cost(context)}
        for name, size in list(zip(self.table.scope, self.table.shape, strict=True))[:8]:
            costs.add(self.table.cost(context | {name: size - 1}))
        return max(costs - {FORBIDDEN}, default=0) - min(costs) % FORBIDDEN


def counters_of(table: Table, variable: str) -> Counters:
    if isinstance(table, Sum):
        return SumCounter(table, variable)
    if isinstance(table, AllDifferent):
        return ValueCounters(table, variable)
    if is_small(table) and not isinstance(table, GlobalConstraint):
        return TupleCounter(table, variable)
    return MemberCounters(table, variable)


def as_floats(costs: Sequence[int]) -> list[float]:
    return [math.inf if cost == FORBIDDEN else float(cost) for cost in costs]
