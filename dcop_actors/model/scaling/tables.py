"""A problem's constraints as the integer tables that agents minimise."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import msgspec
import numpy as np

from dcop_actors.model.cells import FORBIDDEN, Array, pack
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import LARGEST_COST, as_written, chunks
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem, constraints_of, cutoff_of
from dcop_actors.model.scaling.scale import Scale, power_of_ten, scale_for
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.stating.sums import SumCosts
from dcop_actors.model.storage.defaulted import from_listing
from dcop_actors.model.storage.different import AllDifferent
from dcop_actors.model.storage.on_demand import OnDemand
from dcop_actors.model.storage.sums import Sum
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table, on_scope

# As a share of a cost, and of one of the agents' integers.
_FLOAT_NOISE, _MOST_NOISE = Fraction(1, 10**13), Fraction(1, 10**4)


def integer_tables(problem: Problem, largest: int = LARGEST_COST) -> tuple[list[Table], Scale]:
    """One table for each constraint, in order, and the way back to the user's units."""
    scale = scale_for(problem, largest)
    tables, offset, ceiling = [], 0, 0
    converted: dict[CostTable, Table] = {}
    for number, constraint in enumerate(constraints_of(problem)):
        checkpoint()
        if type(constraint.table) is not CostTable:
            table = _global(constraint, number, scale)
        elif constraint.table in converted:
            table = on_scope(converted[constraint.table], constraint.scope)
        else:
            table = converted[constraint.table] = _converted(constraint, scale)
        tables.append(table)
        ceiling += (
            table.ceiling if isinstance(table, GlobalConstraint) else table._summary().ceiling
        )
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
    return msgspec.structs.replace(table, costs=costs), lowest


def rounded_functions(tables: Iterable[Table]) -> int:
    """How many have so far given a cost with more decimals than the scale keeps."""
    return sum(isinstance(table, _ScaledFunction) and table._has_rounded for table in tables)


def _converted(constraint: Constraint, scale: Scale) -> Table:
    own, lowest = integer_costs(constraint.table, scale)
    cells = pack(own.costs, own.forbidden)
    if own.columns is None:
        table = Table._of(constraint.scope, own.shape, cells)
    else:
        table = from_listing(constraint.scope, own.shape, own.columns, cells)
    table.offset = lowest
    return table


def _global(constraint: Constraint, number: int, scale: Scale) -> Table:
    name, scope, stated = constraint.name, constraint.scope, constraint.table
    if isinstance(stated, FunctionCosts):
        return _ScaledFunction(constraint, stated, number, scale)
    own, lowest = integer_costs(stated, scale)
    costs = own.costs if own.forbidden is None else np.where(own.forbidden, FORBIDDEN, own.costs)
    table: Table
    if isinstance(stated, SumCosts):
        priced = None if stated.totals is None else (stated.totals, costs[:-1])
        table = Sum(name, number, scope, stated.amounts, (stated.low, stated.high), priced)
    else:
        assert isinstance(stated, DifferentCosts)
        table = AllDifferent(name, number, scope, stated.labels, costs.tolist())
    table.offset = lowest * stated.repeats
    return table


class _ScaledFunction(OnDemand):
    def __init__(
        self, constraint: Constraint, stated: FunctionCosts, number: int, scale: Scale
    ) -> None:
        factor = scale.sign * power_of_ten(scale.decimals)
        low, high = sorted(round(bound * factor) for bound in stated.costs.tolist())
        lowest = min(low, 0)

        def cost(values: Sequence[int]) -> int:
            if (given := stated.cost(values)) is None:
                return FORBIDDEN
            whole = round(exact := Fraction(as_written(given)) * factor)
            self._has_rounded |= abs(exact - whole) > min(abs(exact) * _FLOAT_NOISE, _MOST_NOISE)
            return int(whole - lowest)

        scope = constraint.scope
        super().__init__(constraint.name, number, scope, stated.shape, high - lowest, cost)
        self.offset, self._has_rounded = lowest, False


def _whole(costs: Array, decimals: int) -> Array:
    if decimals == 0 and costs.dtype.kind == "i":
        return costs
    whole = np.empty(costs.size, np.int64)
    for chunk, out in zip(chunks(costs), chunks(whole), strict=True):
        if decimals < 0 or costs.dtype.kind == "O":
            factor = power_of_ten(decimals)
            out[:] = [round(Fraction(cost) * factor) for cost in chunk.tolist()]
            continue
        # Scaling the whole part as an integer keeps a large cost exact beside a small one.
        units = chunk.astype(np.int64)
        out[:] = np.rint((chunk - units) * 10.0**decimals)
        if units.any():
            out += units * 10**decimals
    return whole
