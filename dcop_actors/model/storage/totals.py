"""The totals that a sum can reach. Amounts are whole numbers from zero up."""

from collections.abc import Sequence

import numpy as np

from dcop_actors.model.cells import Array
from dcop_actors.model.effort import checkpoint, claim_memory
from dcop_actors.model.limits import LISTED_TOTALS, TABLE_ENTRIES

Amounts = tuple[tuple[int, ...], ...]
"""For each variable, what each of its values adds."""

FEWER_TOTALS = "Round its amounts to a coarser unit"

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
