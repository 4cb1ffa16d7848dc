"""The cost of a sum or an all-different as its variables change, in constant time for a change.

Every variable starts at its first value. Nothing here counts as a constraint check.
"""

import math
from collections import Counter
from collections.abc import Callable

from dcop_actors.model.storage.different import AllDifferent, Labels
from dcop_actors.model.storage.sums import Sum
from dcop_actors.model.storage.totals import Amounts


class FollowedTotal:
    def __init__(self, amounts: Amounts) -> None:
        self._amounts, self.count = amounts, sum(own[0] for own in amounts)

    def change(self, axis: int, before: int, after: int) -> None:
        own = self._amounts[axis]
        self.count += own[after] - own[before]


class FollowedPairs:
    """It counts the pairs of variables with equal values."""

    def __init__(self, labels: Labels) -> None:
        self._labels, self._takers = labels, Counter(own[0] for own in labels)
        self.count = sum(math.comb(takers, 2) for takers in self._takers.values())

    def change(self, axis: int, before: int, after: int) -> None:
        own, takers = self._labels[axis], self._takers
        takers[own[before]] -= 1
        self.count += takers[own[after]] - takers[own[before]]
        takers[own[after]] += 1


class FollowedCost:
    def __init__(self, table: Sum | AllDifferent) -> None:
        self._axis_of = table.axis_of
        self._followed: FollowedTotal | FollowedPairs
        self._cost_of: Callable[[int], int]
        if isinstance(table, Sum):
            self._followed, self._cost_of = FollowedTotal(table.amounts), table.cost_of
        else:
            self._followed, self._cost_of = FollowedPairs(table.labels), table._cost_with

    def change(self, variable: str, before: int, after: int) -> None:
        self._followed.change(self._axis_of(variable), before, after)

    def cost(self) -> int:
        return self._cost_of(self._followed.count)
