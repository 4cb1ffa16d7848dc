"""The table in which most tuples have one allowed cost, such as a long clause.

Looking up, fixing and projecting leave it as short as its list. Only a join spreads it out.
"""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from dcop_actors.model.cells import FORBIDDEN, Array, Cells, Shape, forbidden_in
from dcop_actors.model.effort import claim_memory
from dcop_actors.model.rows import Rows, keys_of, rows_of, run_starts, sorted_rows
from dcop_actors.model.storage.listing import find, is_worth_listing, places_of
from dcop_actors.model.storage.sparse import from_rows
from dcop_actors.model.table import Table, with_forbidden


def from_listing(scope: tuple[str, ...], shape: Shape, columns: Array, cells: Cells) -> Table:
    """`cells` has the cost of each tuple of `columns`, and then the default."""
    costs, forbidden = cells.array, forbidden_in(cells.array.dtype)
    if costs[-1] == forbidden:
        allowed = np.flatnonzero(costs != forbidden)
        keys = keys_of(shape, allowed.size, lambda axis: columns[axis].take(allowed))
        return from_rows(scope, shape, sorted_rows(keys, costs.take(allowed)))
    table = DefaultedTable._listing(scope, shape, columns, cells)
    if is_worth_listing(shape, columns.shape[1]):
        return table
    return Table._of(scope, shape, table._dense())


class DefaultedTable(Table):
    __slots__ = ("_columns", "_listed")

    _columns: Array
    _listed: Cells

    @classmethod
    def _listing(cls, scope: tuple[str, ...], shape: Shape, columns: Array, cells: Cells) -> Self:
        table = cls._without_cells(scope, shape)
        table._columns, table._listed = columns, cells
        return table

    @property
    def allowed(self) -> int:
        return self.size - self._listed.array.size + super().allowed

    def _summary(self) -> Cells:
        return self._listed

    def _dense(self) -> Cells:
        costs = self._listed.array
        claim_memory(self.size * costs.itemsize)
        array = np.full(self.size, costs[-1])
        array[places_of(self._columns, self.shape)] = costs[:-1]
        return self._listed._replace(array=array)

    def _rows(self) -> Rows:
        return rows_of(self._dense(), self.shape)

    def _cost(self, assignment: Mapping[str, int]) -> int:
        values = [self._value_on(axis, assignment) for axis in range(len(self.scope))]
        costs = self._listed.array
        cost: int = costs.item(find(self._columns, values))
        return FORBIDDEN if cost == forbidden_in(costs.dtype) else cost

    def _costs_at(self, places: Array) -> Cells:
        listed = np.append(places_of(self._columns, self.shape), -1)
        nearest = listed[:-1].searchsorted(places)
        found = np.where(listed[nearest] == places, nearest, -1)
        return self._listed._replace(array=self._listed.array[found])

    def _line(self, variable: str, context: Mapping[str, int]) -> Cells:
        others = {name: context[name] for name in self.scope if name != variable}
        return self.given(others)._dense()

    def _listed_line(self, variable: str, context: Mapping[str, int]) -> list[int]:
        array = self._line(variable, context).array
        return with_forbidden(array.tolist(), array)

    def _sliced(self, fixed: Mapping[int, int], scope: tuple[str, ...], shape: Shape) -> Table:
        values = np.array(list(fixed.values()))[:, np.newaxis]
        agreeing = np.flatnonzero((self._columns[list(fixed)] == values).all(axis=0))
        columns = self._columns[:, agreeing][[self.scope.index(name) for name in scope]]
        costs = self._listed.array[np.append(agreeing, -1)]
        return from_listing(scope, shape, columns, self._listed._replace(array=costs))

    def _projected(self, scope: tuple[str, ...], shape: Shape) -> Table:
        columns = self._columns[[self.scope.index(name) for name in scope]]
        costs, default = self._listed.array[:-1], self._listed.array[-1]
        if costs.size:
            order = np.lexsort(columns[::-1])
            starts = run_starts(list(columns := columns[:, order]))
            counts, each = np.diff(starts, append=costs.size), self.size // math.prod(shape)
            has_default = counts < min(each, costs.size + 1)
            columns, costs = columns[:, starts], np.minimum.reduceat(costs[order], starts)
            np.minimum(costs, default, out=costs, where=has_default)
        cells = self._listed._replace(array=np.append(costs, default))
        return from_listing(scope, shape, columns, cells)

    def __repr__(self) -> str:
        return f"Table({', '.join(self.scope)}: {self._columns.shape[1]:,} entries and a default)"
