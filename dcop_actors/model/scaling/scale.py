"""The one conversion between the user's costs and the integers that agents minimise.

Costs are negated for `max`, multiplied by the smallest power of ten that makes them whole, and
each constraint with a negative cost is shifted up to start at zero. The worst total stays below
2**62, so no sum of allowed costs is ever mistaken for "forbidden". Where that leaves too few
digits, huge penalties are brought closer, and what still does not fit is rounded.
"""

import copy
import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

import msgspec
import numpy as np

from dcop_actors.model.cells import FORBIDDEN, Array, pack
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import EXACT_IN_FLOAT, LARGEST_COST, Cost, chunks, plain_number
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem, constraints_of, cutoff_of
from dcop_actors.model.scaling.penalties import Penalty
from dcop_actors.model.scaling.precision import Precision
from dcop_actors.model.storage.defaulted import from_listing
from dcop_actors.model.table import Table

_FLOAT_NOISE = Fraction(1, 10**12)
_ORDINARY_BELOW = 10**6  # a smaller unit was brought closer to make room, but is no penalty

Bounds = tuple[Cost | None, Cost | None]


@functools.cache
def _power_of_ten(exponent: int) -> Fraction:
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

    def capped(self, total: int) -> int:
        return total if total < self.cutoff else FORBIDDEN

    @property
    def is_identity(self) -> bool:
        return (self.sign, self.decimals, self.offset, self.penalties) == (1, 0, 0, ())

    @property
    def step(self) -> Fraction:
        """One of the agents' integers, in the user's units."""
        return _power_of_ten(-self.decimals)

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


def integer_tables(problem: Problem, largest: int = LARGEST_COST) -> tuple[list[Table], Scale]:
    """One table for each constraint, in order, and the way back to the user's units."""
    scale = _scale_for(problem, largest)
    tables, offset, ceiling = [], 0, 0
    converted: dict[CostTable, Table] = {}
    for constraint in constraints_of(problem):
        checkpoint()
        if (table := converted.get(constraint.table)) is None:
            table = converted[constraint.table] = _converted(constraint, scale)
        else:
            table = _on_scope(table, constraint.scope)
        tables.append(table)
        ceiling += table._summary().ceiling
        offset += table.offset
    scale = msgspec.structs.replace(scale, offset=offset, ceiling=ceiling)
    if (bound := cutoff_of(problem)) is not None:
        cutoff = math.ceil(scale.total_of(Fraction(repr(bound))))
        scale = msgspec.structs.replace(scale, cutoff=min(max(cutoff, 0), FORBIDDEN))
    return tables, scale


def integer_costs(table: CostTable, scale: Scale) -> tuple[CostTable, int]:
    """The table as agents minimise it, and what was taken from each cost to start at zero."""
    rest, penalties = table.costs if scale.sign > 0 else -table.costs, []
    for penalty in scale.penalties:
        counts, rest = penalty.split(rest)
        penalties.append(counts * penalty.weight)
    costs: Array = sum(penalties, _whole(rest, scale.decimals))
    if lowest := min(costs.item(costs.argmin()), 0):
        costs = np.subtract(costs, lowest, out=None if costs is table.costs else costs)
        if table.forbidden is not None:
            costs[table.forbidden] = 0
    return CostTable(table.shape, costs, table.forbidden, table.columns), lowest


def _scale_for(problem: Problem, largest: int) -> Scale:
    sign = 1 if problem.objective == "min" else -1
    uses = Counter(constraint.table for constraint in constraints_of(problem))
    precision = Precision.best([table.costs for table in uses], [*uses.values()], largest, sign)
    return Scale(
        sign, precision.decimals, precision.penalties, precision.rounding, precision.harmless_from
    )


def _converted(constraint: Constraint, scale: Scale) -> Table:
    own, lowest = integer_costs(constraint.table, scale)
    cells = pack(own.costs, own.forbidden)
    if own.columns is None:
        table = Table._of(constraint.scope, own.shape, cells)
    else:
        table = from_listing(constraint.scope, own.shape, own.columns, cells)
    table.offset = lowest
    return table


def _on_scope(table: Table, scope: tuple[str, ...]) -> Table:
    """A table of its own, on the same cells."""
    # `copy` would do for all, but takes longer than converting a small table afresh.
    twin = Table._of(scope, table.shape, table._cells) if type(table) is Table else copy.copy(table)
    twin.scope, twin.offset = scope, table.offset
    return twin


def _whole(costs: Array, decimals: int) -> Array:
    if decimals == 0 and costs.dtype.kind == "i":
        return costs
    whole = np.empty(costs.size, np.int64)
    for chunk, out in zip(chunks(costs), chunks(whole), strict=True):
        if decimals < 0 or costs.dtype.kind == "O":
            factor = _power_of_ten(decimals)
            out[:] = [round(Fraction(cost) * factor) for cost in chunk.tolist()]
            continue
        # Scaling the whole part as an integer keeps a large cost exact beside a small one.
        units = chunk.astype(np.int64)
        out[:] = np.rint((chunk - units) * 10.0**decimals)
        if units.any():
            out += units * 10**decimals
    return whole
