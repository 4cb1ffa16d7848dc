"""A table on the wire, in the shortest of three forms.

Dense is a cost for every tuple. Masked is the allowed costs, and one bit for every tuple. Listed
is the allowed costs and their keys, with nothing for any other tuple.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcop_actors.model.cells import COST_TYPES, Array, Cells, Shape, narrowest_type
from dcop_actors.model.rows import Rows, allowed_count, allowed_in, cells_of, words_of
from dcop_actors.model.sparse import SparseTable, from_rows
from dcop_actors.model.table import Table

_DENSE, _DENSE_WITH_FORBIDDEN, _MASKED, _LISTED = range(4)
# A larger dense table goes as it is, uncopied: masking it would take longer than its join did.
_LARGEST_REPACKED = 1 << 20
_BLOCK_HEADER_BYTES = 2


class WireForm(NamedTuple):
    form: int
    ceiling: int
    arrays: Sequence[Array]
    """The costs come first."""

    @property
    def entries(self) -> int:
        return self.arrays[0].size


def wire_form(table: Table) -> WireForm:
    if not isinstance(table, SparseTable):
        cells, size = table._cells, table.size
        if not cells.has_forbidden:
            return WireForm(_DENSE, cells.ceiling, [cells.array])
        count = allowed_count(cells) if size <= _LARGEST_REPACKED else size
        dtype = narrowest_type(cells.ceiling)
        mask_bytes, key_bytes = -(-size // 8), count * words_of(table.shape)[0].dtype.itemsize
        shorter = count * dtype.itemsize + min(mask_bytes, key_bytes) + _BLOCK_HEADER_BYTES
        if size > _LARGEST_REPACKED or shorter >= cells.array.nbytes:
            return WireForm(_DENSE_WITH_FORBIDDEN, cells.ceiling, [cells.array])
        if mask_bytes < key_bytes:
            allowed = allowed_in(cells)
            costs = cells.array.compress(allowed).astype(dtype, copy=False)
            return WireForm(_MASKED, cells.ceiling, [costs, np.packbits(allowed)])
    keys, costs, ceiling = table._rows()
    return WireForm(_LISTED, ceiling, [costs, *keys])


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
        size = math.prod(shape)
        allowed = np.unpackbits(np.frombuffer(blocks[1], np.uint8), count=size).view(bool)
        return Table._of(scope, shape, cells_of(np.flatnonzero(allowed), costs, ceiling, size))
    return Table._of(scope, shape, Cells(costs, ceiling, form == _DENSE_WITH_FORBIDDEN))
