"""The two ways to fill a slab of a join's result: by machine code, and by numpy."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcop_actors.model.cells import (
    COST_TYPES,
    Array,
    Cells,
    Shape,
    add_into,
    forbid_from,
    forbidden_in,
    measured,
    widened,
)
from dcop_actors.model.join.boxes import box_within, corner_offsets, starts_along
from dcop_actors.model.join.compiler import machine_code
from dcop_actors.model.join.tile_loop import TILE_BYTES, Operand, TileLayout

COMPILED_SLAB_ENTRIES = 1 << 22  # of the join: about a millisecond
NUMPY_SLAB_BYTES = 1 << 20  # of the join, which numpy passes over once for each term
_MOST_TILES = 2048  # in a slab, as each has a row of offsets
_FEWEST_SLABS = 16


class Join(NamedTuple):
    shape: Shape
    terms: Sequence[Cells]
    filters: Sequence[Cells]
    limit: int | None
    out: Array
    """Has one value on axis 0."""


class CompiledSlabs:
    """Any number of threads may fill these at once: where two overlap, both write the same."""

    def __init__(self, join: Join) -> None:
        self._join = shape, terms, filters, limit, out = join
        entries = min(COMPILED_SLAB_ENTRIES // shape[0], out.size // _FEWEST_SLABS)
        tile_entries = TILE_BYTES // out.itemsize
        slab = box_within(out.shape, min(max(entries, tile_entries), _MOST_TILES * tile_entries))
        tile = box_within(slab, tile_entries)

        may_forbid = limit is not None or out.itemsize == 8 or any(t.has_forbidden for t in terms)
        # The code has only their addresses, so they are kept alive here.
        self._operands = operands = [
            Cells(out, 0, may_forbid),
            *(_addressable(each, shape) for each in terms),
            *(_addressable(each, out.shape) for each in filters),
        ]
        self._strides = np.array([each.array.strides for each in operands], np.int64).T.copy()
        addresses = np.array([each.array.ctypes.data for each in operands], np.int64)
        self._bases = addresses + corner_offsets(out.shape, slab, self._strides)
        self._offsets = corner_offsets(slab, tile, self._strides)
        self.count = len(self._bases)

        lanes = corner_offsets(tile, (1,) * len(tile), self._strides).T
        result, *read = (
            Operand(array.itemsize, has_forbidden, tuple((own // array.itemsize).tolist()))
            for (array, _, has_forbidden), own in zip(operands, lanes, strict=True)
        )
        checked = None if limit is None else tuple(read[len(terms) :])
        self._code = machine_code(TileLayout(result, tuple(read[: len(terms)]), checked))

    def fill(self, number: int) -> tuple[int, bool]:
        """Return the slab's ceiling, and whether it has a forbidden cost."""
        shape, _, _, limit, out = self._join
        forbidden, found = forbidden_in(out.dtype), np.empty(2, out.dtype)
        self._code.join(
            self._bases[number].ctypes.data,
            self._offsets.ctypes.data,
            len(self._offsets),
            self._strides.ctypes.data,
            shape[0],
            min(limit or 0, forbidden),
            found.ctypes.data,
        )
        highest, above_allowed = found.tolist()
        return (highest, False) if highest < forbidden else (max(above_allowed - 1, 0), True)


def _addressable(cells: Cells, shape: Shape) -> Cells:
    """A view with a stride for each axis of `shape`, or an error: the code checks no bounds."""
    array = cells.array.astype(COST_TYPES[cells.array.itemsize], copy=False)
    if any(stride % array.itemsize for stride in array.strides):
        array = array.copy()
    return cells._replace(array=np.broadcast_to(array, shape))


class NumpySlabs:
    """For one thread. The axes from `row_axis` on are flattened, to keep numpy's loops long."""

    def __init__(self, join: Join, row_axis: int) -> None:
        self._join = shape, terms, filters, _, out = join
        entries = min(NUMPY_SLAB_BYTES // out.itemsize // shape[0], out.size)
        slab = box_within(out.shape, entries)
        cuts = (
            [slice(start, start + step) for start in starts_along(size, step)]
            for size, step in zip(shape[1:], slab[1:], strict=True)
        )
        self._slabs = list(itertools.product([slice(None)], *cuts))
        self.count = len(self._slabs)
        self._row_axis, self._row = row_axis, slab[row_axis:]
        self._sums = np.empty((shape[0], *slab[1:row_axis], math.prod(self._row)), out.dtype)
        self._terms, self._filters = ([*map(self._with_runs, each)] for each in (terms, filters))

    def _with_runs(self, term: Cells) -> tuple[Cells, Array | None, int]:
        """For a term with only some of the row's axes: which runs of its costs make up a row."""
        own = tuple(map(min, term.array.shape[self._row_axis :], self._row))
        if own == self._row or math.prod(own) == 1:
            return term, None, 1
        cut = 1 + max(axis for axis, size in enumerate(own) if size < self._row[axis])
        runs = np.arange(math.prod(own[:cut])).reshape(own[:cut])
        return term, np.broadcast_to(runs, self._row[:cut]).ravel(), math.prod(own[cut:])

    def _part(self, slab: tuple[slice, ...], term: Cells, runs: Array | None, run: int) -> Cells:
        array, ceiling, has_forbidden = term
        cuts = zip(slab, array.shape, strict=True)
        array = array[tuple([cut if size > 1 else slab[0] for cut, size in cuts])]
        outer = array.shape[: self._row_axis]
        array = widened(Cells(array, ceiling, has_forbidden), self._sums.dtype).array
        if runs is not None:
            array = array.reshape(*outer, -1, run).take(runs, axis=-2, mode="wrap")
        return Cells(array.reshape(*outer, -1), ceiling, has_forbidden)

    def fill(self, number: int) -> tuple[int, bool]:
        """Return the slab's ceiling, and whether it has a forbidden cost."""
        slab, sums = self._slabs[number], self._sums
        out = self._join.out[slab].reshape(1, *sums.shape[1:])
        add_into(sums, [self._part(slab, *term) for term in self._terms])
        np.minimum.reduce(sums, axis=0, out=out, keepdims=True)
        if (limit := self._join.limit) is not None:
            forbid_from(limit, out, [self._part(slab, *each) for each in self._filters])
        return measured(out)[1:]
