"""The totals that a keeper follows: one for a sum, and one for each value of an all-different.

A broken tally costs at least FORBIDDEN, and more the further it is from being mended, so that
there is a slope to descend. Its weight grows with each round that it is broken, until mending it
is worth breaking another. Nothing is ever worth leaving an allowed assignment.
"""

import bisect
from abc import ABC, abstractmethod

import numpy as np

from dcop_actors import FORBIDDEN, AllDifferent, Sum

_GRADES = 8  # missing a limit by its largest amount counts as at most so many broken constraints
_MOST_OUTCOMES = 128


class Tally(ABC):
    least = 0
    """No total costs less."""

    def __init__(self) -> None:
        self.total, self._weight = 0, 1
        self._lowest = self._highest = 0  # of the totals that the admitted moves can lead to

    @abstractmethod
    def cost(self, total: int) -> int: ...

    def begin_round(self) -> bool:
        """Whether its weight has changed."""
        self._lowest = self._highest = self.total
        if is_broken := self.cost(self.total) >= FORBIDDEN:
            self._weight += 1
        return is_broken

    def rise(self, step: int) -> int:
        """What it would cost more if the total took this step, and no other."""
        return self.cost(self.total + step) - self.cost(self.total)

    def worst_rise(self, step: int) -> int | None:
        """The same, whichever admitted steps are taken too. None if that is too hard to tell."""
        return max(self.cost(at + step) - self.cost(at) for at in (self._lowest, self._highest))

    def admit(self, step: int) -> None:
        self._lowest, self._highest = self._lowest + min(step, 0), self._highest + max(step, 0)


class Holders(Tally):
    """How many variables of an all-different have one value."""

    def __init__(self, constraint: AllDifferent) -> None:
        super().__init__()
        self._is_hard = constraint.if_equal == FORBIDDEN
        self._of_a_pair = FORBIDDEN if self._is_hard else constraint.if_equal - constraint.if_apart

    def cost(self, total: int) -> int:
        return total * (total - 1) // 2 * self._of_a_pair * self._weight


class _SumTally(Tally):
    def __init__(self, constraint: Sum) -> None:
        super().__init__()
        self._cost_of = constraint.cost_of
        self._slope = FORBIDDEN * _GRADES // max(_GRADES, *map(max, constraint.amounts))

    def _penalty(self, miss: int) -> int:
        return (FORBIDDEN + (miss - 1) * self._slope) * self._weight if miss > 0 else 0


class Limits(_SumTally):
    """A sum that has limits and no cost."""

    def __init__(self, constraint: Sum, low: int, high: int) -> None:
        super().__init__(constraint)
        self._low, self._high = low, high

    def _breach(self, total: int) -> int:
        if self._low <= total <= self._high:
            return 0
        return self._penalty(max(self._low - total, total - self._high))

    def cost(self, total: int) -> int:
        return self._breach(total)

    def worst_rise(self, step: int) -> int:
        lowest, highest = self._lowest, self._highest
        totals = {lowest, highest}
        if self._slope < FORBIDDEN:  # the first step past a limit costs more than the next
            bends = self._low - 1, self._low, self._high, self._high + 1
            totals |= {at for bend in bends for at in (bend, bend - step) if lowest < at < highest}
        return max(self._breach(at + step) - self._breach(at) for at in totals)


class ConvexCost(Limits):
    """A sum on which no step is dearer than the same step from a higher total."""

    def __init__(self, constraint: Sum, totals: list[int], costs: list[int]) -> None:
        super().__init__(constraint, totals[0], totals[-1])
        self.least = min(costs)
        # Beyond its limits the cost goes on as steeply as it ended, and so stays convex.
        self._below, self._above = max(costs[0] - costs[1], 0), max(costs[-1] - costs[-2], 0)

    def _soft(self, total: int) -> int:
        if total < self._low:
            return self._cost_of(self._low) + (self._low - total) * self._below
        if total > self._high:
            return self._cost_of(self._high) + (total - self._high) * self._above
        return self._cost_of(total)

    def cost(self, total: int) -> int:
        if self._low <= total <= self._high:
            return self._cost_of(total)
        return self._breach(total) + self._soft(total)

    def worst_rise(self, step: int) -> int:
        soft = max(self._soft(at + step) - self._soft(at) for at in (self._lowest, self._highest))
        return super().worst_rise(step) + soft


class AnyCost(_SumTally):
    """A sum of which nothing is known, so that each total that may come about is looked at."""

    def __init__(self, constraint: Sum, allowed: list[int], least: int) -> None:
        super().__init__(constraint)
        self.least, self._allowed = least, allowed
        self._outcomes: set[int] = set()

    def cost(self, total: int) -> int:
        if (cost := self._cost_of(total)) < FORBIDDEN:
            return cost
        at = bisect.bisect(self._allowed, total)
        around = self._allowed[max(at - 1, 0) : at + 1]
        return self._penalty(min((abs(total - each) for each in around), default=1))

    def begin_round(self) -> bool:
        self._outcomes = {self.total}
        return super().begin_round()

    def worst_rise(self, step: int) -> int | None:
        if len(self._outcomes) > _MOST_OUTCOMES:
            return None
        return max(self.cost(at + step) - self.cost(at) for at in self._outcomes)

    def admit(self, step: int) -> None:
        self._outcomes |= {at + step for at in self._outcomes}


def tally_of(constraint: Sum) -> Tally:
    if constraint.is_limit_only:
        return Limits(constraint, constraint.low, constraint.high)
    totals = constraint.totals()
    costs = constraint.costs_of(totals)
    allowed = np.flatnonzero(costs < FORBIDDEN)
    totals, costs = totals[allowed].astype(object), costs[allowed].astype(object)
    if allowed.size > 1 and allowed[-1] - allowed[0] < allowed.size:
        steps, rises = np.diff(totals), np.diff(costs)
        if (rises[:-1] * steps[1:] <= rises[1:] * steps[:-1]).all():
            return ConvexCost(constraint, totals.tolist(), costs.tolist())
    return AnyCost(constraint, totals.tolist(), min(costs, default=FORBIDDEN))
