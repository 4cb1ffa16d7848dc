"""Telling whether two parties have stated the same constraint, without showing it.

Each puts its constraint in one form, in which nothing is left of how it was written: the order of
the scope, the storage, the type of the numbers. Equal forms have equal fingerprints.
"""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from msgspec.structs import replace

from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import Cost, as_written, cost_array, narrowest, plain_number
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.stating.sums import SumCosts, TabulatedSum
from dcop_actors.model.storage.listing import MOST_AXES, columns_of, is_worth_listing, places_of

T = TypeVar("T")

MOST_CALLS = 1 << 16
"""Of an on-demand function, to take its fingerprint."""


def in_order(constraint: Constraint) -> Constraint:
    """With its scope sorted by name, and stored as any other with the same costs is."""
    scope, table = constraint.scope, constraint.table
    order = sorted(range(len(scope)), key=scope.__getitem__)
    if isinstance(table, SumCosts):
        table = _ordered_sum(table, order)
    elif isinstance(table, DifferentCosts):
        table = _ordered_different(table, order)
    elif isinstance(table, FunctionCosts):
        table = _ordered_function(table, order)
    else:
        table = _ordered_table(table, order)
    return replace(constraint, scope=_picked(scope, order), table=table)


def fingerprint(constraint: Constraint) -> bytes | None:
    """Of one that is `in_order`. None for a function that is too wide to tabulate."""
    table, facts = constraint.table, list[object]()
    arrays: list[Array | None] = []
    if isinstance(table, SumCosts):  # in steps, so that the unit of the amounts does not count
        facts, arrays = ["sum", table.amounts, table.low, table.high], [table.totals]
    elif isinstance(table, DifferentCosts):
        facts = ["different", table.labels]
    elif isinstance(table, FunctionCosts):
        if math.prod(table.shape) > MOST_CALLS:
            return None
        facts, table = ["function", table.costs.tolist()], table.tabulated()
    distinct, codes = _coded(table)
    digest = hashlib.sha256(json.dumps([constraint.scope, table.shape, facts, distinct]).encode())
    for array in (*arrays, table.columns, codes):
        digest.update(b"-" if array is None else b"%d:" % array.size)
        digest.update(b"" if array is None else array.astype("<i8").tobytes())
    return digest.digest()


class _Coded(NamedTuple):
    distinct: list[Cost]
    """As they are written, from the least."""
    codes: Array
    """For each cost its place among these, or the place after the last if it forbids."""

    def costs(self) -> tuple[Array, Array | None]:
        values = cost_array([*self.distinct, 0])
        values = narrowest(values, max(map(abs, self.distinct), default=0))
        forbidden = self.codes == len(self.distinct)
        return values[self.codes], forbidden if forbidden.any() else None


def _coded(table: CostTable) -> _Coded:
    checkpoint()
    allowed = np.ones(table.costs.size, bool) if table.forbidden is None else ~table.forbidden
    values, inverse = np.unique(table.costs[allowed], return_inverse=True)
    distinct: list[Cost] = values.tolist()
    if values.dtype.kind != "i":
        written = [plain_number(as_written(value)) for value in distinct]
        places = {value: at for at, value in enumerate(sorted(set(written)))}
        distinct, inverse = list(places), np.array([places[at] for at in written], int)[inverse]
    codes = np.full(allowed.size, len(distinct))
    codes[allowed] = inverse
    return _Coded(distinct, codes)


def _picked(items: Sequence[T], order: Sequence[int]) -> tuple[T, ...]:
    return tuple(items[at] for at in order)


def _ordered_table(table: CostTable, order: Sequence[int]) -> CostTable:
    """It lists the tuples that differ from the commonest cost, if those are few."""
    shape, (distinct, codes) = _picked(table.shape, order), _coded(table)
    columns = None
    if table.columns is None:
        codes = codes.reshape(table.shape).transpose(order).reshape(-1)
    else:
        listed = np.flatnonzero(codes[:-1] != codes[-1])
        places = places_of(table.columns[list(order)][:, listed], shape)
        if is_worth_listing(shape, listed.size):
            rising = places.argsort()
            columns, codes = columns_of(places[rising], shape), codes[np.append(listed[rising], -1)]
        else:
            codes, few = np.full(math.prod(shape), codes[-1]), codes[listed]
            codes[places] = few
    if columns is None:
        places = np.flatnonzero(codes != (default := np.bincount(codes).argmax()))
        if is_worth_listing(shape, places.size) or len(shape) > MOST_AXES:
            columns, codes = columns_of(places, shape), np.append(codes[places], default)
    if isinstance(origin := table.origin, TabulatedSum):
        origin = origin._replace(terms=_picked(origin.terms, order))
    return CostTable(shape, *_Coded(distinct, codes).costs(), columns, origin)


def _ordered_sum(table: SumCosts, order: Sequence[int]) -> SumCosts:
    bases = list(table.bases)
    if order:  # the constant is in the first
        bases[0] -= table.constant
        bases[order[0]] += table.constant
    costs, forbidden = _coded(table).costs()
    return replace(
        table,
        shape=_picked(table.shape, order),
        costs=costs,
        forbidden=forbidden,
        amounts=_picked(table.amounts, order),
        bases=_picked(bases, order),
    )


def _ordered_different(table: DifferentCosts, order: Sequence[int]) -> DifferentCosts:
    """Values are numbered as they first come."""
    labels, numbers = _picked(table.labels, order), dict[int, int]()
    anew = {
        own: tuple(numbers.setdefault(label, len(numbers)) for label in own)
        for own in dict.fromkeys(labels)
    }
    costs, forbidden = _coded(table).costs()
    shape = _picked(table.shape, order)
    return DifferentCosts(shape, costs, forbidden, labels=tuple(anew[own] for own in labels))


class _Reordered(NamedTuple):
    """A class, so that it can be pickled if the function can."""

    function: Callable[..., object]
    places: Sequence[int]

    def __call__(self, *values: object) -> object:
        return self.function(*_picked(values, self.places))


def _ordered_function(table: FunctionCosts, order: Sequence[int]) -> FunctionCosts:
    return replace(
        table,
        shape=_picked(table.shape, order),
        function=_Reordered(table.function, sorted(order, key=order.__getitem__)),
        domains=dict(_picked(list(table.domains.items()), order)),
    )
