"""The totals that a sum can reach. Amounts are whole numbers from zero up."""

import math
from collections.abc import Sequence

import numpy as np

from dcop_actors.model.cells import Array
from dcop_actors.model.effort import checkpoint, claim_memory
from dcop_actors.model.limits import LISTED_TOTALS, TABLE_ENTRIES
from dcop_actors.model.storage.listing import place_type

Amounts = tuple[tuple[int, ...], ...]
"""For each variable, what each of its values adds."""

FEWER_TOTALS = "Round its amounts to a coarser unit"

ALWAYS_FULL = 1 << 16
"""Tuples, up to which a sum is listed as a dense table."""

_SHARE_OF_A_FULL_TABLE = 16  # a partial tuple weighs as much as so many entries
_MOST_BITS = 1 << 23  # up to here, one long integer with a bit for each total is quickest
_TERMS_BETWEEN_COUNTS = 64


def reachable(amounts: Sequence[Sequence[int]], low: int, high: int) -> Array:
    """Those from `low` to `high`, in order."""
    rest = sum(map(max, amounts))
    if (high := min(high, rest)) < low:
        return np.zeros(0, np.int64)
    if high < _MOST_BITS:
        totals = _by_bits(amounts, low, high)
        totals = totals[totals >= low]
        LISTED_TOTALS.check(totals.size, FEWER_TOTALS)
        return totals
    totals = np.zeros(1, np.int64)
    for own in amounts:
        rest -= max(own)
        sums = each_with_each(np.array(sorted(set(own))), totals)
        sums = sums[(low - rest <= sums) & (sums <= high)]
        sums.sort(kind="stable")  # which merges the sorted runs, far sooner than `unique` would
        totals = sums[np.diff(sums, prepend=-1) > 0]
        if totals.size > LISTED_TOTALS.most:
            raise LISTED_TOTALS.passed(cure=FEWER_TOTALS)
    return totals


def each_with_each(one: Array, other: Array) -> Array:
    """Their sums, flat, with `one` as the first axis."""
    checkpoint()
    TABLE_ENTRIES.check(one.size * other.size, FEWER_TOTALS)
    claim_memory(one.size * other.size * one.itemsize)
    return np.add.outer(one, other).reshape(-1)


def total_of_each_tuple(amounts: Amounts) -> Array:
    """Flat, in the order of a dense table."""
    totals: Array = np.zeros(1, np.int64)
    for own in amounts:
        totals = each_with_each(totals, np.array(own))
    return totals


def few_tuples(
    amounts: Amounts, low: int, high: int, is_allowed: bool
) -> tuple[Array, Array] | None:
    """The places of the allowed tuples, or of the forbidden ones, if either are few.

    Also whether each is forbidden, and last whether all others are. Totals from `low` to `high`
    are the allowed ones, or else the forbidden ones.
    """
    least, most = sum(map(min, amounts)), sum(map(max, amounts))
    sides = [(low, high, is_allowed)]
    sides += [(high + 1, most, not is_allowed)] if low <= least else []
    sides += [(least, low - 1, not is_allowed)] if high >= most else []
    for start, stop, are_allowed in sorted(sides, key=lambda side: side[1] - side[0]):
        if (places := _places_within(amounts, start, stop)) is not None:
            return places, np.append(np.full(places.size, not are_allowed), are_allowed)
    return None


def _places_within(amounts: Amounts, low: int, high: int) -> Array | None:
    """Extends only the partial tuples that can still end in the range. None if too many can."""
    shape = tuple(map(len, amounts))
    room = max(min(math.prod(shape), TABLE_ENTRIES.most) // _SHARE_OF_A_FULL_TABLE, ALWAYS_FULL)
    least, most = sum(map(min, amounts)), sum(map(max, amounts))
    sums: Array = np.zeros(1, np.int64)
    places: Array = np.zeros(1, place_type(shape))
    for part in map(np.array, amounts):
        checkpoint()
        least, most = least - int(part.min()), most - int(part.max())
        order = part.argsort()
        starts = part[order].searchsorted(low - most - sums)
        counts = np.maximum(part[order].searchsorted(high - least - sums, "right") - starts, 0)
        if (total := int(counts.sum())) > room:
            return None
        values = order[np.arange(total) + np.repeat(starts - counts.cumsum() + counts, counts)]
        sums = np.repeat(sums, counts) + part[values]
        places = np.repeat(places, counts) * part.size + values.astype(places.dtype)
    return places


def _by_bits(amounts: Sequence[Sequence[int]], low: int, high: int) -> Array:
    reached, wanted = 1, (2 << high) - 1
    only_grow = all(0 in own for own in amounts)
    for done, own in enumerate(amounts, 1):
        before, reached = reached, 0
        for amount in set(own):
            checkpoint()
            reached |= before << amount if amount <= high else 0
        reached &= wanted
        is_counted = only_grow and done % _TERMS_BETWEEN_COUNTS == 0
        if is_counted and (reached >> low).bit_count() > LISTED_TOTALS.most:
            raise LISTED_TOTALS.passed(cure=FEWER_TOTALS)
    packed = np.frombuffer(reached.to_bytes(high // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))
