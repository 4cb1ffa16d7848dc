"""The one conversion between the user's costs and the integers that agents minimise.

Costs are negated for `max`, multiplied by the smallest power of ten that makes them whole, and
each constraint with a negative cost is shifted up to start at zero. The worst total stays below
2**62, so no sum of allowed costs is ever mistaken for "forbidden". Where that leaves too few
digits, huge penalties are brought closer, and what still does not fit is rounded.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

import msgspec

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import (
    EXACT_IN_FLOAT,
    LARGEST_COST,
    Cost,
    extremes,
    plain_number,
    span_of,
)
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.scaling.penalties import Penalty
from dcop_actors.model.scaling.pool import ALONE, Pool
from dcop_actors.model.scaling.precision import HARMLESS, Precision
from dcop_actors.model.stating.on_demand import FunctionCosts

_FLOAT_NOISE = Fraction(1, 10**12)
_ORDINARY_BELOW = 10**6  # a smaller unit was brought closer to make room, but is no penalty

Bounds = tuple[Cost | None, Cost | None]


@functools.cache
def power_of_ten(exponent: int) -> Fraction:
    return Fraction(10) ** exponent


class Scale(msgspec.Struct, frozen=True):
    sign: int
    decimals: int
    penalties: tuple[Penalty, ...]
    rounding: Fraction
    """The most by which rounding to `decimals` can have moved an internal total."""
    harmless_from: Fraction | None
    """The size of a total, less its penalties, beside which that is only float noise."""
    offset: int = 0
    ceiling: int = 0
    """No allowed assignment has a larger internal total."""
    cutoff: int = FORBIDDEN
    """An assignment is forbidden from this total on, even if each of its tuples is allowed."""
    has_only_penalties: bool = False

    def capped(self, total: int) -> int:
        return total if total < self.cutoff else FORBIDDEN

    @property
    def is_identity(self) -> bool:
        return (self.sign, self.decimals, self.offset, self.penalties) == (1, 0, 0, ())

    @property
    def step(self) -> Fraction:
        """One of the agents' integers, in the user's units."""
        return power_of_ten(-self.decimals)

    @property
    def unit(self) -> int | float:
        """One of the user's units in the agents' integers, among the costs that are no penalty."""
        unit = 1 / self.step
        for at, each in enumerate(reversed(self.penalties)):
            # Beside 1e-30, it is the everyday costs that were brought closer.
            is_everyday = each.unit < _ORDINARY_BELOW and each.weight <= unit
            if is_everyday or (self.has_only_penalties and not at):
                unit = each.weight / each.unit
        return unit.numerator if unit.denominator == 1 else float(unit)

    def user_cost(self, total: int) -> Cost:
        return plain_number(self.sign * self._minimised(total))

    def best_cost(self, total: int) -> Cost:
        """No assignment with this total, or a larger one, is better than this."""
        return self._bound(self._minimised(total) - self.rounding * self.step, math.floor)

    def worst_cost(self, total: int) -> Cost:
        """No assignment with this total, or a smaller one, is worse than this."""
        paid, rest = self._paid(total)
        dearest = (count * (each.dearest if count > 0 else each.unit) for each, count in paid)
        return self._bound(sum(dearest, rest) + self.rounding * self.step, math.ceil)

    def proves(self, total: int) -> bool:
        """Whether an assignment with the least total, if that is this one, is the best."""
        paid, rest = self._paid(total)
        if self.harmless_from is None or any(count for each, count in paid if each.is_rounded):
            return False
        rest += sum(count * each.unit for each, count in paid if each.unit < _ORDINARY_BELOW)
        return abs(rest) >= self.harmless_from

    def with_rounded(self, count: int) -> "Scale":
        """Once so many more constraints have turned out to have costs with more decimals."""
        if not count:
            return self
        rounding, harmless = self.rounding + Fraction(count, 2), self.harmless_from
        if harmless is not None:
            harmless = max(harmless, count * self.step / HARMLESS)
        cutoff = min(self.cutoff + (count + 1) // 2, FORBIDDEN)
        return msgspec.structs.replace(
            self, rounding=rounding, harmless_from=harmless, cutoff=cutoff
        )

    def total_within(self, cost: Cost) -> int:
        """The most that an assignment as good as the user's `cost` can total; -1 if none can be."""
        if cost in (math.inf, -math.inf):
            return FORBIDDEN if self.sign * cost > 0 else -1
        exact = self.sign * Fraction(cost)
        total = math.floor(self.total_of(exact + abs(exact) * _FLOAT_NOISE))
        return FORBIDDEN if total >= self.ceiling else max(total, -1)

    def total_of(self, cost: Fraction) -> Fraction:
        """The most that an assignment which costs this, as it is minimised, can total."""
        return self._unshifted(cost, self.penalties) + self.rounding - self.offset

    def _unshifted(self, cost: Fraction, penalties: Sequence[Penalty]) -> Fraction:
        if not penalties:
            return cost / self.step
        first, count = penalties[0], round(cost / penalties[0].unit)
        # Between two counts lies a gap that no assignment has, and any total in it will do.
        rest = self._unshifted(cost - count * first.unit, penalties[1:])
        half = Fraction(first.weight, 2)
        return count * first.weight + min(max(rest, -half), half)

    def _paid(self, total: int) -> tuple[list[tuple[Penalty, int]], Fraction]:
        """How many units of each penalty a total holds, and the rest in the user's units."""
        paid, rest = [], total + self.offset
        for penalty in self.penalties:
            paid.append((penalty, count := round(Fraction(rest, penalty.weight))))
            rest -= count * penalty.weight
        return paid, rest * self.step

    def _minimised(self, total: int) -> Fraction:
        paid, rest = self._paid(total)
        return sum((count * each.unit for each, count in paid), rest)

    def user_bounds(self, lower: int | None, upper: int, cost: Cost | None = None) -> Bounds:
        """`cost` is that of the best assignment, if it has been scored afresh."""
        better = min if self.sign > 0 else max
        known = [] if cost is None else [cost]
        best = None if lower is None else better([*known, self.best_cost(lower)])
        worst = better([*known, self.worst_cost(upper)]) if upper < FORBIDDEN else cost
        return (best, worst) if self.sign > 0 else (worst, best)

    def _bound(self, cost: Fraction, outwards: Callable[[Fraction], int]) -> Cost:
        """The nearest float to a large bound may lie on the wrong side of the optimum."""
        return self.sign * (outwards(cost) if abs(cost) >= EXACT_IN_FLOAT else plain_number(cost))


def scale_for(problem: Problem, largest: int = LARGEST_COST, pool: Pool = ALONE) -> Scale:
    """Without what depends on the converted tables: offset, ceiling and cutoff."""
    sign = 1 if problem.objective == "min" else -1
    uses, function_span = dict[CostTable, int](), 0
    for table, count in Counter(each.table for each in constraints_of(problem)).items():
        if isinstance(table, FunctionCosts):
            function_span += count * max(int(span_of(*extremes(table.costs))), 1)
        else:
            uses[table] = count * table.repeats
    costs = [table.costs for table in uses]
    function_span = int(pool.total(function_span))
    precision = Precision.best(costs, [*uses.values()], largest, function_span, pool, sign)
    return Scale(
        sign,
        precision.decimals,
        precision.penalties,
        precision.rounding,
        precision.harmless_from,
        has_only_penalties=precision.has_only_penalties,
    )
