"""A problem's constraints as the integer tables that agents minimise."""

import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

import msgspec
import numpy as np

from dcop_actors.model.cells import FORBIDDEN, Array, Cells, forbidden_in, narrowest_type, pack
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import (
    BATCH_ENTRIES,
    LARGEST_COST,
    as_written,
    batches,
    chunks,
    extremes,
    span_of,
)
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, cutoff_of, with_constraints
from dcop_actors.model.scaling.pool import Pool
from dcop_actors.model.scaling.scale import Scale, power_of_ten, scale_for
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.stating.sums import SumCosts
from dcop_actors.model.storage.defaulted import from_listing
from dcop_actors.model.storage.different import AllDifferent
from dcop_actors.model.storage.on_demand import OnDemand
from dcop_actors.model.storage.sums import Sum
from dcop_actors.model.storage.unlisted import GlobalConstraint, ceiling_of
from dcop_actors.model.table import Table, on_scope

# As a share of a cost, and of one of the agents' integers.
_FLOAT_NOISE, _MOST_NOISE = Fraction(1, 10**13), Fraction(1, 10**4)


def integer_tables(problem: Problem, largest: int = LARGEST_COST) -> tuple[list[Table], Scale]:
    """One table for each constraint, in order, and the way back to the user's units."""
    tables, scale = _added_to(scale_for(problem, largest), constraints_of(problem))
    return tables, _with_cutoff(scale, problem)


def pooled_tables(
    problem: Problem, counted: Sequence[int], pool: Pool
) -> tuple[list[Table], Scale]:
    """`integer_tables` for a party, which brings the `counted` constraints into the pool."""
    constraints = constraints_of(problem)
    scale = scale_for(with_constraints(problem, (constraints[at] for at in counted)), pool=pool)
    tables, _ = _added_to(scale, constraints)
    own = [tables[at] for at in counted]
    offset = int(pool.total(sum(table.offset for table in own)))
    ceiling = int(pool.total(sum(map(ceiling_of, own))))
    scale = msgspec.structs.replace(scale, offset=offset, ceiling=ceiling)
    return tables, _with_cutoff(scale, problem)


def _with_cutoff(scale: Scale, problem: Problem) -> Scale:
    if (bound := cutoff_of(problem)) is None:
        return scale
    cutoff = math.ceil(scale.total_of(Fraction(repr(bound))))
    return msgspec.structs.replace(scale, cutoff=min(max(cutoff, 0), FORBIDDEN))


def replaced_in_scale(
    scale: Scale, removed: Collection[Table], added: Sequence[Constraint], problem: Problem
) -> tuple[list[Table], Scale] | None:
    """`integer_tables` for plain tables that take the place of others. None unless it is exact."""
    own = scale_for(with_constraints(problem, added))
    if (
        any(each.penalties or each.rounding for each in (scale, own))
        or own.decimals > scale.decimals
    ):
        return None
    offset = scale.offset - sum(table.offset for table in removed)
    ceiling = scale.ceiling - sum(table._summary().ceiling for table in removed)
    spans = sum(span_of(*extremes(each.table.costs)) for each in added)
    if ceiling - offset + spans / scale.step > LARGEST_COST:
        return None
    return _added_to(msgspec.structs.replace(scale, offset=offset, ceiling=ceiling), added)


def _added_to(scale: Scale, constraints: Sequence[Constraint]) -> tuple[list[Table], Scale]:
    tables, offset, ceiling = [], scale.offset, scale.ceiling
    converted = _converted((each.table for each in constraints), scale)
    listed: dict[CostTable, Table] = {}
    for number, constraint in enumerate(constraints):
        checkpoint()
        scope, stated = constraint.scope, constraint.table
        table: Table
        if type(stated) is not CostTable:
            table = whole = _global(constraint, number, scale)
            ceiling += whole.ceiling
        else:
            cells, lowest = converted[stated]
            if stated.columns is None:
                table = Table._of(scope, stated.shape, cells)
            elif stated in listed:
                table = on_scope(listed[stated], scope)
            else:
                table = listed[stated] = from_listing(scope, stated.shape, stated.columns, cells)
            table.offset = lowest
            ceiling += table._summary().ceiling
        tables.append(table)
        offset += table.offset
    return tables, msgspec.structs.replace(scale, offset=offset, ceiling=ceiling)


def integer_costs(table: CostTable, scale: Scale) -> tuple[CostTable, int]:
    """The table as agents minimise it, and what was taken from each cost to start at zero."""
    forbidden = None if table.forbidden is None else table.forbidden[np.newaxis]
    [costs], [lowest] = _minimised(table.costs[np.newaxis], forbidden, scale)
    return msgspec.structs.replace(table, costs=costs), lowest


def _minimised(rows: Array, forbidden: Array | None, scale: Scale) -> tuple[Array, list[int]]:
    """`integer_costs` for a table in each row."""
    rest, penalties = (rows if scale.sign > 0 else -rows).ravel(), []
    for penalty in scale.penalties:
        counts, rest = penalty.split(rest)
        penalties.append(counts * penalty.weight)
    costs: Array = sum(penalties, _whole(rest, scale.decimals)).reshape(rows.shape)
    if (lowest := np.minimum(costs.min(axis=1, keepdims=True), 0)).any():
        costs = np.subtract(costs, lowest, out=None if np.may_share_memory(costs, rows) else costs)
        if forbidden is not None:
            costs[forbidden] = 0
    return costs, lowest.ravel().tolist()


def rounded_functions(tables: Iterable[Table]) -> int:
    """How many have so far given a cost with more decimals than the scale keeps."""
    return sum(isinstance(table, _ScaledFunction) and table._has_rounded for table in tables)


def _converted(stated: Iterable[CostTable], scale: Scale) -> dict[CostTable, tuple[Cells, int]]:
    """The cells and the offset of each that is not a global constraint."""
    plain = [table for table in dict.fromkeys(stated) if type(table) is CostTable]
    soft = [table for table in plain if table.forbidden is None]
    hard = [table for table in plain if table.forbidden is not None]
    # What is left beside a penalty has a type that depends on the whole table, so these go alone.
    entries = 1 if scale.penalties else BATCH_ENTRIES
    converted: dict[CostTable, tuple[Cells, int]] = {}
    for tables in (soft, hard):
        for numbers, rows in batches([table.costs for table in tables], entries):
            batch = [tables[number] for number in numbers]
            masks = [table.forbidden for table in batch if table.forbidden is not None]
            forbidden = np.concatenate(masks).reshape(rows.shape) if masks else None
            costs, lowest = _minimised(rows, forbidden, scale)
            pairs = zip(_packed(costs, forbidden), lowest, strict=True)
            converted.update(zip(batch, pairs, strict=True))
    return converted


def _packed(rows: Array, forbidden: Array | None) -> list[Cells]:
    """Each row in the narrowest type for it, and in memory of its own, as it is for one agent."""
    if len(rows) == 1:
        return [pack(rows[0], None if forbidden is None else forbidden[0])]
    ceilings = rows.max(axis=1).tolist()
    types = {ceiling: narrowest_type(ceiling) for ceiling in set(ceilings)}
    by_type = {dtype: rows.astype(dtype) for dtype in set(types.values())}
    if has_forbidden := forbidden is not None:
        for dtype, array in by_type.items():
            array[forbidden] = forbidden_in(dtype)
    arrays = {ceiling: by_type[dtype] for ceiling, dtype in types.items()}
    return [Cells(arrays[top][at].copy(), top, has_forbidden) for at, top in enumerate(ceilings)]


def _global(constraint: Constraint, number: int, scale: Scale) -> GlobalConstraint:
    name, scope, stated = constraint.name, constraint.scope, constraint.table
    if isinstance(stated, FunctionCosts):
        return _ScaledFunction(constraint, stated, number, scale)
    own, lowest = integer_costs(stated, scale)
    costs = own.costs if own.forbidden is None else np.where(own.forbidden, FORBIDDEN, own.costs)
    table: GlobalConstraint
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
