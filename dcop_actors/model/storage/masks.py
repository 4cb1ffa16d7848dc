"""A dense table as its allowed costs and one bit for each tuple, and back, block by block."""

import numpy as np

from dcop_actors.model.cells import Array, Cells, forbidden_in, narrowest_type
from dcop_actors.model.effort import checkpoint, claim_memory
from dcop_actors.model.rows import all_forbidden

BLOCK_BYTES = 1 << 15  # of the mask


def masked(cells: Cells, allowed_count: int) -> tuple[Array, Array]:
    """The costs and the mask."""
    array, dtype = cells.array, narrowest_type(cells.ceiling)
    claim_memory(allowed_count * dtype.itemsize + array.size // 8)
    costs, mask = np.empty(allowed_count, dtype), np.empty(-(-array.size // 8), np.uint8)
    done = 0
    for start in range(0, mask.size, BLOCK_BYTES):
        checkpoint()
        block = array[8 * start : 8 * (start + BLOCK_BYTES)]
        allowed = block != forbidden_in(array.dtype)
        mask[start : start + BLOCK_BYTES] = np.packbits(allowed)
        kept = block.compress(allowed)
        costs[done : done + kept.size] = kept
        done += kept.size
    return costs, mask


def unmasked(costs: Array, mask: Array, ceiling: int, size: int) -> Cells:
    array, done = all_forbidden(size, costs.dtype), 0
    for start in range(0, mask.size, BLOCK_BYTES):
        checkpoint()
        places = np.flatnonzero(np.unpackbits(mask[start : start + BLOCK_BYTES]).view(bool))
        array[8 * start :][places] = costs[done : done + places.size]
        done += places.size
    return Cells(array, ceiling, costs.size < size)
