"""How costs are stored, and added without wrapping.

Costs are non-negative and held in an unsigned type whose top bit is clear: "forbidden" is the
largest such value, 127 in a byte. So the sum of two cells never wraps, and a longer sum is
clamped back to "forbidden" only when its next step could.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FORBIDDEN = 2**63 - 1
"""The cost of a forbidden tuple in a role's tables. It is above every sum of allowed costs."""

Array = NDArray[Any]
CostType = np.dtype[Any]
Shape = tuple[int, ...]

COST_TYPES: dict[int, CostType] = {width: np.dtype(f"u{width}") for width in (1, 2, 4, 8)}
_FORBIDDEN_BY_WIDTH = {width: (1 << 8 * width - 1) - 1 for width in COST_TYPES}
_SHORTEST_ROW = 16  # numpy's reductions are slow when their inner loop is shorter
FEW_CELLS = 32  # Python goes through so few before numpy has begun
_SMALL_CELLS = 512
_FORBIDDEN_CELL = {
    width: np.array(cost, COST_TYPES[width]) for width, cost in _FORBIDDEN_BY_WIDTH.items()
}
_WIDENED_BYTES = {
    width: np.array([*range(_FORBIDDEN_BY_WIDTH[1]), cost], COST_TYPES[width])
    for width, cost in _FORBIDDEN_BY_WIDTH.items()
}


class Cells(NamedTuple):
    array: Array
    ceiling: int
    """No allowed cell is above this."""
    has_forbidden: bool


def forbidden_in(dtype: CostType) -> int:
    return _FORBIDDEN_BY_WIDTH[dtype.itemsize]


def narrowest_type(ceiling: int) -> CostType:
    for width, forbidden in _FORBIDDEN_BY_WIDTH.items():
        if ceiling < forbidden:
            return COST_TYPES[width]
    return COST_TYPES[8]


def type_for_sum(terms: Sequence[Cells]) -> CostType:
    """The narrowest type that is safe for the sum and narrows none of the terms."""
    needed = narrowest_type(sum(term.ceiling for term in terms)).itemsize
    return COST_TYPES[max([needed, *(term.array.itemsize for term in terms)])]


def pack(costs: Array, forbidden: Array | None) -> Cells:
    """Store non-negative integers, which are zero where `forbidden` is set."""
    ceiling = int(costs.max())
    array = costs.astype(narrowest_type(ceiling), order="C")
    if forbidden is None:
        return Cells(array, ceiling, False)
    array[forbidden] = forbidden_in(array.dtype)
    return Cells(array, ceiling, True)


def pack_marked(costs: Array) -> Cells:
    """Store non-negative integers, in which FORBIDDEN or more forbids."""
    if int(costs.max()) < FORBIDDEN:
        return pack(costs, None)
    forbidden = costs >= FORBIDDEN
    return pack(np.where(forbidden, 0, costs), forbidden)


def measured(array: Array) -> Cells:
    """Clamp a finished sum in place and find its true ceiling, which keeps later sums narrow."""
    forbidden = forbidden_in(array.dtype)
    few = array.tolist() if array.ndim == 1 and len(array) <= FEW_CELLS else None
    highest = max(few) if few else int(array.max())
    if highest < forbidden:
        return Cells(array, highest, False)
    if highest > forbidden:
        clamp(array)
    if few:
        return Cells(array, max([cost if cost < forbidden else 0 for cost in few]), True)
    # Adding one turns exactly the forbidden cells negative when read as signed.
    shifted = np.asarray(array + array.dtype.type(1)).view(f"i{array.itemsize}")
    return Cells(array, max(int(shifted.max()) - 1, 0), True)


def widened(cells: Cells, dtype: CostType) -> Cells:
    narrow, ceiling, has_forbidden = cells
    if narrow.dtype == dtype:
        return cells
    return Cells(widened_array(narrow, has_forbidden, dtype), ceiling, has_forbidden)


def widened_array(narrow: Array, has_forbidden: bool, dtype: CostType) -> Array:
    if not has_forbidden:
        return narrow.astype(dtype)
    if narrow.itemsize == 1 and narrow.ndim and narrow.size <= _SMALL_CELLS:
        return _WIDENED_BYTES[dtype.itemsize].take(narrow)
    wide = narrow.astype(dtype)
    gap = dtype.type(forbidden_in(dtype) - forbidden_in(narrow.dtype))
    wide += (narrow == forbidden_in(narrow.dtype)) * gap
    return wide


def add_into(out: Array, terms: Sequence[Cells]) -> None:
    """Broadcast the sum into `out`, whose type the terms have. Forbidden sums stay unclamped."""
    forbidden = forbidden_in(out.dtype)
    total, peak = None, 0
    for array, ceiling, has_forbidden in terms:
        step = forbidden if has_forbidden else ceiling
        if total is None:
            total = array
        else:
            if peak + step > 2 * forbidden:
                clamp(out)
                peak = forbidden
            total = np.add(total, array, out=out)
        peak += step
    if total is not out:
        out[...] = 0 if total is None else total


def forbid_from(limit: int, costs: Array, filters: Sequence[Cells]) -> None:
    """Forbid, in place, the costs that reach `limit` once `filters` are added."""
    forbidden = forbidden_in(costs.dtype)
    clamp(costs)
    totals = np.empty_like(costs)
    add_into(totals, [Cells(costs, 0, True), *filters])
    np.maximum(costs, (totals >= min(limit, forbidden)) * costs.dtype.type(forbidden), out=costs)


def least_along(array: Array, size: int, stride: int) -> Array:
    """Flat minima over one axis of a flat array."""
    blocks = array.reshape(-1, size, stride)
    if stride >= _SHORTEST_ROW or len(blocks) < size * _SHORTEST_ROW:
        least: Array = np.minimum.reduce(blocks, 1)
    else:
        least = blocks[:, 0].copy()
        for value in range(1, size):
            np.minimum(least.T, blocks[:, value].T, out=least.T, order="C")
    return least.reshape(-1)


def clamp(array: Array) -> None:
    forbidden = _FORBIDDEN_CELL[array.itemsize]
    if array.size > _SMALL_CELLS:
        # numpy vectorises a minimum with a row, but not one with a scalar.
        forbidden = np.full(array.shape[-1:], forbidden)
    np.minimum(array, forbidden, out=array)
