"""The table that stores only its allowed tuples, and the choice between it and a dense one."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from dcop_actors.model.cells import FORBIDDEN, Array, Cells, Shape, forbidden_in
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.rows import (
    Rows,
    allowed_count,
    cells_of,
    keys_of,
    least_of_each,
    rows_of,
    sorted_rows,
    values_at,
    words_of,
)
from dcop_actors.model.table import Table

SPARSE_SHARE = 1 / 8  # of tuples allowed; above it, keys cost more than forbidden cells do
_ROWS_A_LOOK_UP = 50  # scanning so many takes no longer
SMALL_ENTRIES = 1 << 13  # any work on a table this small is quicker dense


def from_cells(scope: tuple[str, ...], shape: Shape, cells: Cells) -> Table:
    size = cells.array.size
    if size > SMALL_ENTRIES and allowed_count(cells) <= size * SPARSE_SHARE:
        return SparseTable._listing(scope, shape, rows_of(cells, shape))
    return Table._of(scope, shape, cells)


def from_rows(scope: tuple[str, ...], shape: Shape, rows: Rows) -> Table:
    keys, costs, ceiling = rows
    if (size := math.prod(shape)) > max(SMALL_ENTRIES, costs.size / SPARSE_SHARE):
        return SparseTable._listing(scope, shape, rows)
    return Table._of(scope, shape, cells_of(keys[0], costs, ceiling, size))


class SparseTable(Table):
    __slots__ = ("_listed",)

    _listed: Rows

    @classmethod
    def _listing(cls, scope: tuple[str, ...], shape: Shape, rows: Rows) -> Self:
        for array in (*rows.keys, rows.costs):
            array.setflags(write=False)
        table = cls._without_cells(scope, shape)
        table._listed = rows
        return table

    def _summary(self) -> Cells:
        return Cells(self._listed.costs, self._listed.ceiling, True)

    def _dense(self) -> Cells:
        keys, costs, ceiling = self._listed
        return cells_of(keys[0], costs, ceiling, self.size)

    def _rows(self) -> Rows:
        return self._listed

    def _cost(self, assignment: Mapping[str, int]) -> int:
        keys, costs, _ = self._listed
        start, stop = 0, costs.size
        for key, (axes, dtype) in zip(keys, words_of(self.shape), strict=True):
            place = 0
            for axis in axes:
                place = place * self.shape[axis] + self._value_on(axis, assignment)
            wanted = np.array([place, place + 1], dtype)  # another type would copy every key
            start, stop = (start + at for at in key[start:stop].searchsorted(wanted).tolist())
        cost: int = costs.item(start) if start < stop else FORBIDDEN
        return cost

    def _costs_at(self, places: Array) -> Cells:
        (key,), costs, ceiling = self._listed
        found = np.full(places.shape, forbidden_in(costs.dtype), costs.dtype)
        if costs.size:
            nearest = key[:-1].searchsorted(places.astype(key.dtype))
            np.copyto(found, costs[nearest], where=key[nearest] == places)
        return Cells(found, ceiling, True)

    def _line(self, variable: str, context: Mapping[str, int]) -> Cells:
        return Table([variable], self._listed_line(variable, context))._cells

    def _listed_line(self, variable: str, context: Mapping[str, int]) -> list[int]:
        size = self.shape[self.scope.index(variable)] if variable in self.scope else 1
        is_narrow = len(self.scope) <= 2 * size  # slicing takes a pass for each variable
        if size * _ROWS_A_LOOK_UP > self._listed.costs.size and size > 1 and is_narrow:
            line = self.given({name: context[name] for name in self.scope if name != variable})
            costs: list[int] = line.to_array().tolist()
            return costs
        return [self._cost({**context, variable: value}) for value in range(size)]

    def _sliced(self, fixed: Mapping[int, int], scope: tuple[str, ...], shape: Shape) -> Table:
        keys, costs, _ = self._listed
        for axis, value in fixed.items():
            agreeing = np.flatnonzero(values_at(keys, self.shape, axis) == value)
            keys, costs = tuple(key.take(agreeing) for key in keys), costs.take(agreeing)
        return from_rows(scope, shape, sorted_rows(self._rekeyed(keys, scope, shape), costs))

    def _projected(self, scope: tuple[str, ...], shape: Shape) -> Table:
        keys, costs, _ = self._listed
        return from_rows(scope, shape, least_of_each(self._rekeyed(keys, scope, shape), costs))

    def _rekeyed(
        self, keys: tuple[Array, ...], scope: tuple[str, ...], shape: Shape
    ) -> tuple[Array, ...]:
        def values_on(axis: int) -> Array:
            checkpoint()
            return values_at(keys, self.shape, self.scope.index(scope[axis]))

        return keys_of(shape, keys[0].size, values_on)

    def __repr__(self) -> str:
        return f"Table({', '.join(self.scope)}: {self.allowed:,} allowed entries)"
