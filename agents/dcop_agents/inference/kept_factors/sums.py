"""A sum's messages to all its variables.

Where its totals are too many for each round, amounts are rounded to a coarser unit. Where that
would blur them, the sum is so wide that no one variable matters, and one price for each unit of
the total stands for all the others.
"""

import math
from functools import cached_property

import numpy as np

from dcop_actors import FORBIDDEN, Sum
from dcop_agents.inference.factors import Costs
from dcop_agents.inference.kept_factors.counts import by_counting, least_of_each_count
from dcop_agents.inference.kept_factors.paths import MOST_STEPS, Paths

_TOTALS_A_ROUND = 1024
_UNITS_IN_AN_AMOUNT = 4
_HALVINGS = 50


class SumFactor:
    """Preferences and messages are flat: all values of the first variable, then of the next."""

    def __init__(self, constraint: Sum) -> None:
        self._constraint = constraint
        distinct = [sorted(set(own)) for own in constraint.amounts]
        self._amounts = [np.array(own) for own in distinct]
        self._sizes = np.array([*map(len, distinct)])
        self._starts = self._sizes.cumsum() - self._sizes
        self._flat = np.concatenate(self._amounts)
        # Of the values that add the same amount, only the cheapest matters to the others.
        places = zip(self._starts, self._amounts, constraint.amounts, strict=True)
        self._choice = np.concatenate([at + known.searchsorted(own) for at, known, own in places])
        self._most = sum(own[-1] for own in distinct)
        self._is_a_count = self._flat.max() <= 1
        self._member = np.arange(self._sizes.size).repeat(self._sizes)
        self._unit, self._errors, self._error = 1, self._flat * 0, 0
        self._paths = None if self._is_a_count else self._paths_for_each_round()
        self.checks = 2 * (self._flat.size if self._paths is None else self._paths.steps)

    def marginals(self, preferences: Costs) -> Costs:
        costs = self._by_amount(preferences)
        if self._is_a_count:
            messages = self._by_counting(costs, 1)
        elif self._paths is None:
            messages = self._price(costs) * self._flat
        elif self._unit == 1:
            messages = self._along(self._paths, costs, 1)
        else:
            messages = self._rounded(self._paths, costs)
        result: Costs = messages[self._choice]
        return result

    def exact_marginals(self, preferences: Costs, unit: int) -> Costs | None:
        """In Python integers, of which `unit` make a cost of one. None if totals are too many."""
        costs = self._by_amount(preferences)
        if self._is_a_count:
            messages = self._by_counting(costs, unit)
        elif self._exact_paths is not None:
            messages = self._along(self._exact_paths, costs, unit)
        else:
            return None
        result: Costs = messages[self._choice]
        return result

    def _by_amount(self, preferences: Costs) -> Costs:
        costs = np.full(self._flat.size, preferences.max(), preferences.dtype)
        np.minimum.at(costs, self._choice, preferences)
        return costs

    def _by_counting(self, costs: Costs, unit: int) -> Costs:
        least = np.minimum.reduceat(costs, self._starts)
        messages: Costs = (least.sum() - least).repeat(self._sizes)
        offs = self._starts[self._sizes == 2]  # the others add nothing, whatever their value
        of_counts = self._constraint.costs_of(np.arange(offs.size + 1)).astype(costs.dtype) * unit
        differences = costs[offs + 1] - costs[offs]
        without, within = by_counting(differences[np.newaxis], of_counts)
        messages[offs] += without[0]
        messages[offs + 1] += within[0]
        if offs.size < self._sizes.size:
            best = (least_of_each_count(np.sort(differences)[np.newaxis]) + of_counts).min()
            messages[self._starts[self._sizes == 1]] += best
        return messages

    def _along(self, paths: Paths, costs: Costs, unit: int) -> Costs:
        of_totals = self._constraint.costs_of(paths.totals)
        return paths.marginals(np.split(costs, self._starts[1:]), of_totals, unit)

    def _rounded(self, paths: Paths, costs: Costs) -> Costs:
        """The best choice exploits the rounding, so the last round's error is added back."""
        low, high = self._allowed[0][[0, -1]]
        totals = paths.totals * self._unit + self._error
        fits = (min(low, high + 1 - self._unit) <= totals) & ((totals <= high) | self._is_open)
        of_totals = np.where(fits, np.interp(totals, *self._allowed), FORBIDDEN)
        messages = paths.marginals(np.split(costs, self._starts[1:]), of_totals, 1)
        best = np.lexsort((costs + messages, self._member))[self._starts]
        self._error = int(self._errors[best].sum())
        return messages

    @cached_property
    def _is_open(self) -> bool:
        """Whether all totals from the lower limit up are alike."""
        return self._constraint.is_limit_only and self._constraint.high >= self._most

    @cached_property
    def _limits(self) -> tuple[int, int]:
        low, high = self._constraint.low, self._constraint.high
        return low, low if self._is_open else high

    @cached_property
    def _exact_paths(self) -> Paths | None:
        return Paths.of(self._amounts, *self._limits, self._is_open)

    def _paths_for_each_round(self) -> Paths | None:
        low, top = self._limits
        room = max(min(_TOTALS_A_ROUND, MOST_STEPS // self._flat.size), 1)
        unit = min(top, self._most - low) // room + 1
        if unit == 1 or np.log(self._sizes).sum() <= math.log(room):
            return self._exact_paths
        if unit * _UNITS_IN_AN_AMOUNT > self._flat[self._flat > 0].mean():
            return None
        rounded = [(own + unit // 2) // unit for own in self._amounts]
        self._unit, self._errors = unit, self._flat - np.concatenate(rounded) * unit
        margin = math.isqrt(len(rounded)) + 1  # for the errors, which mostly cancel out
        return Paths.of(rounded, low // unit - margin, top // unit + margin, self._is_open)

    @cached_property
    def _allowed(self) -> tuple[Costs, Costs]:
        """Totals and their costs; of a mere limit, only the two ends."""
        sum_ = self._constraint
        totals = np.array([sum_.low, sum_.high]) if sum_.is_limit_only else sum_.totals()
        costs = sum_.costs_of(totals)
        is_allowed = (costs < FORBIDDEN) | (costs == costs.min())
        return totals[is_allowed], costs[is_allowed].astype(float)

    def _price(self, costs: Costs) -> float:
        """At which the variables want no more than the sum would like to give."""
        totals, of_totals = self._allowed
        # Halving on a scale that is logarithmic far from zero, as prices can be of any size.
        low, high = -np.arcsinh(2.0**80), np.arcsinh(2.0**80)
        for _ in range(_HALVINGS):
            price = float(np.sinh(middle := (low + high) / 2)) / self._most
            paying = costs + price * self._flat
            is_best = paying == np.minimum.reduceat(paying, self._starts)[self._member]
            wanted = np.maximum.reduceat(self._flat * is_best, self._starts).sum()
            is_too_cheap = wanted > totals[(of_totals - price * totals).argmin()]
            low, high = (middle, high) if is_too_cheap else (low, middle)
        return price
