"""A table as a few listed tuples and a default for the rest, however many that is.

The tuples are `columns`: a row of value indices for each axis, with the tuples distinct and in
the order of the dense table. A tuple's place in that table is a Python integer where it needs
more than 63 bits.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.storage.sparse import SMALL_ENTRIES

_MOST_LISTED_SHARE = 16  # as one in so many; beyond it, the columns outweigh a dense table
MOST_AXES = 60  # of a dense table, as numpy allows 64


def is_worth_listing(shape: Shape, count: int) -> bool:
    return math.prod(shape) > max(SMALL_ENTRIES, count * _MOST_LISTED_SHARE)


def place_type(shape: Shape) -> type:
    return np.int64 if math.prod(shape) < 2**63 else object


def places_of(columns: Array, shape: Shape) -> Array:
    places: Array = np.zeros(columns.shape[1], dtype := place_type(shape))
    for column, size in zip(columns, shape, strict=True):
        places = places * size + column.astype(dtype, copy=False)
    return places


def columns_of(places: Array, shape: Shape) -> Array:
    columns = np.empty((len(shape), places.size), np.min_scalar_type(max(shape, default=0)))
    for axis in reversed(range(len(shape))):
        places, columns[axis] = places // shape[axis], places % shape[axis]
    return columns


def find(columns: Array, values: Sequence[int]) -> int:
    """Which of the listed tuples this is; -1, the place of the default, if none."""
    start, stop = 0, columns.shape[1]
    for column, value in zip(columns, values, strict=True):
        start = bisect_left(column, value, start, stop)
        if start == (stop := bisect_right(column, value, start, stop)):
            return -1
    return start
