"""The hard table that keeps a sum within a range, listed without visiting every tuple."""

import math
from collections.abc import Sequence

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.constraint import CostTable, check_table_shape
from dcop_actors.model.costs import LARGEST_COST
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import ARITY, PROBLEM_STEPS, TABLE_ENTRIES
from dcop_actors.model.storage.listing import MOST_AXES, place_type

_ALWAYS_FULL = 1 << 16
_SHARE_OF_A_FULL_TABLE = 16  # a partial tuple weighs as much as so many entries


def hard_table(shape: Shape, places: Array, are_allowed: bool) -> CostTable:
    """The tuples at `places` are the only allowed ones, or the only forbidden ones."""
    forbidden = np.append(np.full(places.size, not are_allowed), are_allowed)
    return CostTable.listed(shape, places, np.zeros(places.size + 1, np.int64), forbidden)


def linear_table(
    parts: Sequence[Sequence[int]], low: float, high: float, is_allowed: bool
) -> CostTable:
    """`parts` has what each value of each variable adds to the sum.

    Sums from `low` to `high` are the allowed ones, or else the forbidden ones.
    """
    ARITY.check(len(parts))
    if sum(max(map(abs, part)) for part in parts) > LARGEST_COST // 2:
        raise InputError("has a sum that is too large to compute exactly")
    arrays, shape = [np.array(part, np.int64) for part in parts], tuple(map(len, parts))
    least, most = sum(map(min, parts)), sum(map(max, parts))
    low, high = (int(min(max(end, least - 1), most + 1)) for end in (low, high))
    if math.prod(shape) > _ALWAYS_FULL or len(shape) > MOST_AXES:
        sides = [(low, high, is_allowed)]
        sides += [(high + 1, most, not is_allowed)] if low <= least else []
        sides += [(least, low - 1, not is_allowed)] if high >= most else []
        for start, stop, are_allowed in sorted(sides, key=lambda side: side[1] - side[0]):
            if (places := _places_within(arrays, start, stop)) is not None:
                return hard_table(shape, places, are_allowed)
    check_table_shape(shape)
    sums: Array = np.zeros(1, np.int64)
    for array in arrays:
        sums = np.add.outer(sums, array).reshape(-1)
    forbidden = ((low <= sums) & (sums <= high)) != is_allowed
    return CostTable(shape, np.zeros_like(sums), forbidden if forbidden.any() else None)


def _places_within(parts: Sequence[Array], low: int, high: int) -> Array | None:
    """Extends only the partial tuples that can still end in the range. None if too many can."""
    shape = tuple(part.size for part in parts)
    room = max(min(math.prod(shape), TABLE_ENTRIES.most) // _SHARE_OF_A_FULL_TABLE, _ALWAYS_FULL)
    least, most = sum(int(part.min()) for part in parts), sum(int(part.max()) for part in parts)
    sums: Array = np.zeros(1, np.int64)
    places: Array = np.zeros(1, place_type(shape))
    for part in parts:
        checkpoint()
        least, most = least - int(part.min()), most - int(part.max())
        order = part.argsort()
        starts = part[order].searchsorted(low - most - sums)
        counts = np.maximum(part[order].searchsorted(high - least - sums, "right") - starts, 0)
        if (total := int(counts.sum())) > room:
            return None
        PROBLEM_STEPS.spend(total)
        values = order[np.arange(total) + np.repeat(starts - counts.cumsum() + counts, counts)]
        sums = np.repeat(sums, counts) + part[values]
        places = np.repeat(places, counts) * part.size + values.astype(places.dtype)
    return places
