"""How a table that is mostly forbidden is stored: its allowed tuples alone, in order.

A tuple's key is its place in the dense table. Where that needs more than 63 bits, the axes are
split into groups and the key has one word for each, so no scope is too wide.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dcop_actors.model.cells import (
    FEW_CELLS,
    Array,
    Cells,
    CostType,
    Shape,
    forbidden_in,
    narrowest_type,
)
from dcop_actors.model.effort import claim_memory

_LARGEST_WORD = 2**63 - 1
_BLOCK = 1 << 18
_SORTING_BYTES = 20  # for each row: its place in the order, the sort's buffer and the marks


class Rows(NamedTuple):
    keys: tuple[Array, ...]
    """One array for each word. No two rows have the same key, and they ascend."""
    costs: Array
    ceiling: int


class Word(NamedTuple):
    axes: range
    dtype: CostType


@functools.lru_cache(maxsize=1024)
def words_of(shape: Shape) -> tuple[Word, ...]:
    words, start, span = [], 0, 1
    for axis, size in enumerate(shape):
        if span * size > _LARGEST_WORD:
            words.append(Word(range(start, axis), np.min_scalar_type(span)))
            start, span = axis, 1
        span *= size
    return (*words, Word(range(start, len(shape)), np.min_scalar_type(span)))


def keys_of(shape: Shape, count: int, values_on: Callable[[int], Array]) -> tuple[Array, ...]:
    """The keys of `count` tuples, given their values on each axis."""
    keys = []
    for axes, dtype in words_of(shape):
        key = np.zeros(count, dtype)
        for axis in axes:
            key *= shape[axis]
            key += values_on(axis).astype(dtype, copy=False)
        keys.append(key)
    return tuple(keys)


def values_at(keys: Sequence[Array], shape: Shape, axis: int) -> Array:
    at, word = next((at, word) for at, word in enumerate(words_of(shape)) if axis in word.axes)
    return split_last(keys[at] // math.prod(shape[axis + 1 : word.axes.stop]), shape[axis])[1]


def split_last(key: Array, size: int) -> tuple[Array, Array]:
    """numpy vectorises a division by a scalar, but neither `%` nor `divmod`."""
    rest = key // size
    return rest, key - rest * size


def run_starts(keys: Sequence[Array]) -> Array:
    """Where each run of equal keys begins."""
    differs = np.zeros(len(keys[0]), bool)
    differs[:1] = True
    for key in keys:
        differs[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(differs)


def sorted_rows(keys: Sequence[Array], costs: Array) -> Rows:
    """Adopt keys that are in order already."""
    ceiling = max([0, *costs.tolist()]) if costs.size <= FEW_CELLS else int(costs.max())
    return Rows(tuple(keys), costs.astype(narrowest_type(ceiling), copy=False), ceiling)


def least_of_each(keys: Sequence[Array], costs: Array) -> Rows:
    """Sort the tuples, and keep the least cost of any that comes more than once."""
    claim_memory(costs.size * _SORTING_BYTES + costs.nbytes + sum(key.nbytes for key in keys))
    # A stable sort merges runs that are in order, and most input is a few such runs.
    order = keys[0].argsort(kind="stable") if len(keys) == 1 else np.lexsort(keys[::-1])
    keys, costs = [key.take(order) for key in keys], costs.take(order)
    del order
    starts = run_starts(keys)
    if starts.size < costs.size:
        keys, costs = [key.take(starts) for key in keys], np.minimum.reduceat(costs, starts)
    return sorted_rows(keys, costs)


def allowed_count(cells: Cells) -> int:
    array, _, has_forbidden = cells
    if not has_forbidden:
        return array.size
    forbidden = forbidden_in(array.dtype)
    if array.size <= FEW_CELLS:
        costs: list[int] = array.tolist()
        return len(costs) - costs.count(forbidden)
    blocks = (array[start : start + _BLOCK] for start in range(0, array.size, _BLOCK))
    return sum(int(np.count_nonzero(block != forbidden)) for block in blocks)


def rows_of(cells: Cells, shape: Shape) -> Rows:
    places = (cells.array != forbidden_in(cells.array.dtype)).nonzero()[0]
    return sorted_rows([places.astype(words_of(shape)[0].dtype)], cells.array.take(places))


def all_forbidden(size: int, dtype: CostType) -> Array:
    claim_memory(size * dtype.itemsize)
    (array := np.empty(size, dtype)).fill(forbidden_in(dtype))
    return array


def cells_of(places: Array, costs: Array, ceiling: int, size: int) -> Cells:
    """`places` are keys of one word."""
    array = all_forbidden(size, costs.dtype)
    array[places] = costs
    return Cells(array, ceiling, costs.size < size)
