"""A sum or an all-different as plain tables, for a format that has no form for it."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import Constraint, CostTable, check_table_shape
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import ENTRIES_A_CONSTRAINT, PROBLEM_ENTRIES
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.sums import SumCosts
from dcop_actors.model.storage.totals import ALWAYS_FULL, Amounts, few_tuples, total_of_each_tuple
from dcop_actors.wording import quoted


def as_tables(constraint: Constraint, form: str, way_out: str) -> list[Constraint]:
    """If the tables would be too large, the error names the format, `form`, and the `way_out`."""
    name, scope, table = constraint.name, constraint.scope, constraint.table
    try:
        if isinstance(table, DifferentCosts):
            return [Constraint(name, *each, constraint.owner) for each in _pairs(scope, table)]
        assert isinstance(table, SumCosts)
        return [Constraint(name, scope, _sum_table(table), constraint.owner)]
    except InputError as error:
        raise InputError(
            f"constraint {quoted(name)} has no form in {form}, and without one it {error.cause}. "
            f"Or else {way_out}"
        ) from None


def hard_table(amounts: Amounts, low: int, high: int, is_allowed: bool) -> CostTable:
    """Totals from `low` to `high` are the allowed ones, or else the forbidden ones."""
    shape = tuple(map(len, amounts))
    few = few_tuples(amounts, low, high, is_allowed) if math.prod(shape) > ALWAYS_FULL else None
    if few is not None:
        places, forbidden = few
        return CostTable.listed(shape, places, np.zeros(forbidden.size, np.int64), forbidden)
    totals = _all_totals(amounts)
    forbidden = ((low <= totals) & (totals <= high)) != is_allowed
    return CostTable(shape, np.zeros_like(totals), forbidden if forbidden.any() else None)


def binding_limits(table: SumCosts) -> dict[str, int]:
    """The least total under "ge" and the greatest under "le", each only if it forbids any."""
    limits = {"ge": table.low} if table.low else {}
    return limits | ({"le": table.high} if table.high < sum(map(max, table.amounts)) else {})


def excluded_total(table: SumCosts) -> int | None:
    """The one total that the sum forbids, if it does nothing else."""
    if table.totals is None or table.forbidden is None or table.costs.any():
        return None
    excluded = table.totals[table.forbidden[:-1]]
    return excluded.item() if excluded.size == 1 and not binding_limits(table) else None


def _sum_table(table: SumCosts) -> CostTable:
    if table.totals is None:
        return hard_table(table.amounts, table.low, table.high, is_allowed=True)
    if (total := excluded_total(table)) is not None:
        return hard_table(table.amounts, total, total, is_allowed=False)
    totals = _all_totals(table.amounts)
    at = np.where(
        (table.low <= totals) & (totals <= table.high), table.totals.searchsorted(totals), -1
    )
    forbidden = None if table.forbidden is None else table.forbidden[at]
    return CostTable(table.shape, table.costs[at], forbidden)


def _all_totals(amounts: Amounts) -> Array:
    check_table_shape(tuple(map(len, amounts)))
    return total_of_each_tuple(amounts)


def _pairs(
    scope: Sequence[str], table: DifferentCosts
) -> Iterator[tuple[tuple[str, ...], CostTable]]:
    PROBLEM_ENTRIES.check(math.comb(len(scope), 2) * ENTRIES_A_CONSTRAINT)
    shared: dict[tuple[int, int], CostTable] = {}
    for (one, mine), (other, theirs) in itertools.combinations(
        zip(scope, table.labels, strict=True), 2
    ):
        checkpoint()
        if (key := (id(mine), id(theirs))) not in shared:
            index = {label: at for at, label in enumerate(theirs)}
            places = [at * len(theirs) + index[v] for at, v in enumerate(mine) if v in index]
            sources = [1] * len(places) + [0]
            shared[key] = CostTable.listed(
                (len(mine), len(theirs)),
                np.array(places, np.int64),
                table.costs[sources],
                None if table.forbidden is None else table.forbidden[sources],
            )
        yield (one, other), shared[key]


def is_on_values(table: DifferentCosts, domains: Sequence[Sequence[object]]) -> bool:
    """Whether it compares the values of these domains themselves, and not terms such as `x + 1`."""
    distinct = {(id(a), id(b)): (a, b) for a, b in zip(table.labels, domains, strict=True)}
    pairs = {
        pair for labels, domain in distinct.values() for pair in zip(labels, domain, strict=True)
    }
    return len(pairs) == len({label for label, _ in pairs}) == len({value for _, value in pairs})
