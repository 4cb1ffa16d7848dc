"""Covering an array with boxes of one shape, so that one plan serves them all.

A box has the last axes whole, a range of the one before, and one value of each of the others.
Where the range does not divide its axis, the last box steps back and overlaps its neighbour.
"""

import numpy as np

from dcop_actors.model.cells import Array, Shape

_MOST_OVERLAP = 1 / 8  # of an axis


def box_within(shape: Shape, most_entries: int) -> Shape:
    box, room = [], most_entries
    for size in reversed(shape):
        pieces = -(-size // max(room, 1))
        while pieces * -(-size // pieces) > size * (1 + _MOST_OVERLAP):
            pieces += 1
        box.append(-(-size // pieces))
        room //= size
    return tuple(box[::-1])


def starts_along(size: int, step: int) -> list[int]:
    return [*range(0, size - step, step), size - step]


def corner_offsets(shape: Shape, box: Shape, strides: Array) -> Array:
    """A row for each box, of where it begins in each of some arrays.

    `strides` has a row for each axis and a column for each array.
    """
    offsets = np.zeros((strides.shape[1], 1), np.int64)
    for size, step, stride in zip(shape[::-1], box[::-1], strides[::-1], strict=True):
        if step < size:
            moves = np.multiply.outer(stride, starts_along(size, step))
            offsets = (moves[:, :, np.newaxis] + offsets[:, np.newaxis]).reshape(len(stride), -1)
    return np.ascontiguousarray(offsets.T)
