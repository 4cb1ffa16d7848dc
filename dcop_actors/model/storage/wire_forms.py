"""A table on the wire, in the shortest of three forms.

Dense is a cost for every tuple. Masked is the allowed costs, and one bit for every tuple. Listed
is the allowed costs and their keys, with nothing for any other tuple.
"""

import math
from collections.abc import Sequence

import numpy as np

from dcop_actors.model.cells import COST_TYPES, Array, Cells, Shape, forbidden_in, narrowest_type
from dcop_actors.model.effort import checkpoint, claim_memory
from dcop_actors.model.rows import Rows, all_forbidden, words_of
from dcop_actors.model.storage.sparse import SparseTable, from_rows
from dcop_actors.model.table import Table

_DENSE, _DENSE_WITH_FORBIDDEN, _MASKED, _LISTED = range(4)
# A dense table travels uncopied, so repacking a large one must repay the memory that it takes.
_LARGE_ENTRIES = 1 << 20
_LEAST_SAVED_OF_LARGE = 1 / 4
_BLOCK_HEADER_BYTES = 2
_MASK_BLOCK_BYTES = 1 << 15


def wire_form(table: Table) -> tuple[int, int, Sequence[Array]]:
    """Its form, its ceiling, and its arrays with the costs first."""
    form, entries = form_and_entries(table := table._listed_out())
    if form == _LISTED:
        keys, costs, ceiling = table._rows()
        return form, ceiling, [costs, *keys]
    cells = table._dense()
    arrays = _masked(cells, entries) if form == _MASKED else [cells.array]
    return form, cells.ceiling, arrays


def form_and_entries(table: Table) -> tuple[int, int]:
    """The form that a table travels in and the costs that it holds, found without packing it."""
    if isinstance(table := table._listed_out(), SparseTable):
        return _LISTED, table.allowed
    cells, size = table._summary(), table.size
    if not cells.has_forbidden:
        return _DENSE, size
    count, dtype = table.allowed, narrowest_type(cells.ceiling)
    mask_bytes, key_bytes = -(-size // 8), count * words_of(table.shape)[0].dtype.itemsize
    shorter = count * dtype.itemsize + min(mask_bytes, key_bytes) + _BLOCK_HEADER_BYTES
    saved = 1 - shorter / (size * cells.array.itemsize)
    if saved <= (_LEAST_SAVED_OF_LARGE if size > _LARGE_ENTRIES else 0):
        return _DENSE_WITH_FORBIDDEN, size
    return _MASKED if mask_bytes < key_bytes else _LISTED, count


def table_from_wire(
    scope: tuple[str, ...],
    shape: Shape,
    form: int,
    width: int,
    ceiling: int,
    blocks: Sequence[bytes | memoryview],
) -> Table:
    costs = np.frombuffer(blocks[0], COST_TYPES[width])
    if form == _LISTED:
        words = zip(blocks[1:], words_of(shape), strict=True)
        keys = tuple(np.frombuffer(block, word.dtype) for block, word in words)
        return from_rows(scope, shape, Rows(keys, costs, ceiling))
    if form == _MASKED:
        mask = np.frombuffer(blocks[1], np.uint8)
        return Table._of(scope, shape, _unmasked(costs, mask, ceiling, math.prod(shape)))
    return Table._of(scope, shape, Cells(costs, ceiling, form == _DENSE_WITH_FORBIDDEN))


def _masked(cells: Cells, allowed_count: int) -> tuple[Array, Array]:
    """The costs and the mask."""
    array, dtype = cells.array, narrowest_type(cells.ceiling)
    claim_memory(allowed_count * dtype.itemsize + array.size // 8)
    costs, mask = np.empty(allowed_count, dtype), np.empty(-(-array.size // 8), np.uint8)
    done = 0
    for start in range(0, mask.size, _MASK_BLOCK_BYTES):
        checkpoint()
        block = array[8 * start : 8 * (start + _MASK_BLOCK_BYTES)]
        allowed = block != forbidden_in(array.dtype)
        mask[start : start + _MASK_BLOCK_BYTES] = np.packbits(allowed)
        kept = block.compress(allowed)
        costs[done : done + kept.size] = kept
        done += kept.size
    return costs, mask


def _unmasked(costs: Array, mask: Array, ceiling: int, size: int) -> Cells:
    array, done = all_forbidden(size, costs.dtype), 0
    for start in range(0, mask.size, _MASK_BLOCK_BYTES):
        checkpoint()
        places = np.flatnonzero(np.unpackbits(mask[start : start + _MASK_BLOCK_BYTES]).view(bool))
        array[8 * start :][places] = costs[done : done + places.size]
        done += places.size
    return Cells(array, ceiling, costs.size < size)
