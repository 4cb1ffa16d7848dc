"""A table as a tree of the prefixes of its tuples, each with the least cost that it leads to."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dcop_actors.model.cells import Array, Cells, forbidden_in, least_along
from dcop_actors.model.effort import checkpoint, claim_memory
from dcop_actors.model.rows import run_starts, split_last, words_of
from dcop_actors.model.storage.sparse import SparseTable
from dcop_actors.model.table import Table

_BUILDING_BYTES = 32  # for each prefix of a level, while that is built


class Extension(NamedTuple):
    least: Array
    """Of each of the given prefixes."""
    lines: Cells
    """For each of them, the least cost with each value of the next axis."""
    children: Callable[[Array, Array, Array], Array]
    """The longer prefixes, from their flat places in `lines`, and the row and column of each."""


class _DenseLevel(NamedTuple):
    least: Array
    lines: Cells

    def extend(self, prefixes: Array) -> Extension:
        size = self.lines.array.shape[1]
        return Extension(
            self.least.take(prefixes),
            self.lines._replace(array=self.lines.array.take(prefixes, axis=0)),
            lambda _, parents, values: prefixes.take(parents) * size + values,
        )


class SparseLevel(NamedTuple):
    least: Array
    first_child: Array
    """Of each prefix, and of one more past the end."""
    child_values: Array
    child_least: Cells
    size: int

    @property
    def most_children(self) -> int:
        return int(np.diff(self.first_child).max())

    def children_of(self, prefixes: Array) -> tuple[Array, Array]:
        """How many each has, and all of them in a row."""
        first = self.first_child.take(prefixes).astype(np.intp)
        counts = self.first_child.take(prefixes + 1).astype(np.intp) - first
        ends = counts.cumsum()
        return counts, (first + counts - ends).repeat(counts) + np.arange(ends[-1])

    def extend(self, prefixes: Array) -> Extension:
        counts, children = self.children_of(prefixes)
        entries, costs = prefixes.size * self.size, self.child_least.array
        places = np.arange(0, entries, self.size).repeat(counts) + self.child_values.take(children)
        lines = np.full(entries, forbidden_in(costs.dtype), costs.dtype)
        lines[places] = costs.take(children)
        child_at = np.empty(entries, np.intp)
        child_at[places] = children
        return Extension(
            self.least.take(prefixes),
            self.child_least._replace(array=lines.reshape(-1, self.size)),
            lambda places, *_: child_at.take(places),
        )


Level = _DenseLevel | SparseLevel


def levels_of(table: Table) -> list[Level]:
    """One for each axis. The table has an allowed tuple, and its empty prefix is number 0."""
    return (_sparse_levels if isinstance(table, SparseTable) else _dense_levels)(table)[::-1]


def _dense_levels(table: Table) -> list[Level]:
    levels: list[Level] = []
    cells = table._dense()
    for size in reversed(table.shape):
        least = least_along(cells.array, size, 1)
        levels.append(_DenseLevel(least, cells._replace(array=cells.array.reshape(-1, size))))
        cells = cells._replace(array=least)
    return levels


def _sparse_levels(table: Table) -> list[Level]:
    levels: list[Level] = []
    keys, cells = list(table._rows().keys), table._summary()
    for word in reversed(words_of(table.shape)):
        for size in reversed(table.shape[word.axes.start : word.axes.stop]):
            checkpoint()
            count = cells.array.size
            claim_memory(count * _BUILDING_BYTES)
            keys[-1], values = split_last(keys[-1], size)
            starts = run_starts(keys)
            least = np.minimum.reduceat(cells.array, starts)
            first_child = np.append(starts, count).astype(np.min_scalar_type(count))
            values = values.astype(np.min_scalar_type(size))
            levels.append(SparseLevel(least, first_child, values, cells, size))
            keys, cells = [key.take(starts) for key in keys], cells._replace(array=least)
        keys.pop()
    return levels
