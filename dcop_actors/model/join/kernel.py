"""Add tables and minimise the first axis out, without building their join.

Small terms are first summed into as few as fit in cache. The result is then filled slab by slab,
with a poll for the end of the run between them. A large join gets machine code of its own, which
threads run side by side; numpy does those that would not repay the compiler.
"""

import contextlib
import contextvars
import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dcop_actors.model.cells import (
    FORBIDDEN,
    Cells,
    CostType,
    Shape,
    add_into,
    forbid_from,
    measured,
    type_for_sum,
    widened,
)
from dcop_actors.model.effort import checkpoint, claim_memory, current_work
from dcop_actors.model.join.compiler import Compiler, TooMuchCode
from dcop_actors.model.join.slabs import CompiledSlabs, Join, NumpySlabs

DIRECT_ENTRIES = 1 << 13  # below this, planning slabs costs more than it saves
SUMMED_BYTES = 1 << 17
ROW_ENTRIES = 512
SLABS_PER_THREAD = 4  # fewer do not pay for starting a thread
MOST_THREADS = 8  # more would only wait for memory

compiler = Compiler()


def minimise_first_axis(
    terms: Sequence[Cells],
    shape: Shape,
    threads: int | None = None,
    filters: Sequence[Cells] = (),
    below: int = FORBIDDEN,
) -> Cells:
    """Flat minima over axis 0 of the sum of `terms`, each of which broadcasts to `shape`.

    A minimum is forbidden unless it stays `below` with `filters` added, which lack axis 0.
    """
    dtype, entries = type_for_sum([*terms, *filters]), math.prod(shape)
    limit = below if filters or below < FORBIDDEN else None
    if len(shape) == 1 or entries <= DIRECT_ENTRIES:
        joined = np.empty(shape, dtype)
        add_into(joined, [widened(term, dtype) for term in terms])
        least = joined.reshape(shape[0], -1).min(axis=0)
        if limit is not None:
            wide = [widened(each, dtype) for each in filters]
            forbid_from(limit, least.reshape(1, *shape[1:]), wide)
        return measured(least)

    claim_memory(entries // shape[0] * dtype.itemsize)
    out, row_axis = np.empty((1, *shape[1:]), dtype), _first_row_axis(shape)
    with np.errstate():  # also restores the buffer size
        # With a buffer longer than a row, numpy copies broadcast operands before adding them.
        np.setbufsize(64)
        terms = _with_small_summed(terms, shape, row_axis, dtype)
        join = Join(shape, terms, _with_small_summed(filters, shape, row_axis, dtype), limit, out)
        found = _fill(*_slabs_and_threads(join, row_axis, threads))
    ceiling, has_forbidden = map(max, zip(*found, strict=True))
    return Cells(out.reshape(-1), ceiling, bool(has_forbidden))


def usable_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return usable or 1


def _slabs_and_threads(
    join: Join, row_axis: int, threads: int | None
) -> tuple[CompiledSlabs | NumpySlabs, int]:
    if compiler.is_worth_using(math.prod(join.shape), join.out.nbytes):
        with contextlib.suppress(TooMuchCode):
            return CompiledSlabs(join), threads or min(usable_cores(), MOST_THREADS)
    return NumpySlabs(join, row_axis), 1


def _fill(slabs: CompiledSlabs | NumpySlabs, threads: int) -> list[tuple[int, bool]]:
    work, found = current_work(), []

    def fill(numbers: Iterator[int]) -> None:
        for number in numbers:
            checkpoint()
            found.append(slabs.fill(number))
            work.join_share = len(found) / slabs.count

    threads = max(1, min(threads, slabs.count // SLABS_PER_THREAD))
    # Slabs that are filled at one time lie far apart, or their threads would wait for one page.
    apart = -(-slabs.count // threads)
    # next() on a list runs no Python code and so is atomic: the threads can draw from one.
    numbers = iter(sorted(range(slabs.count), key=lambda number: number % apart))
    with ThreadPoolExecutor(threads, "dcop-join") as pool:
        helpers = [
            pool.submit(contextvars.copy_context().run, fill, numbers) for _ in range(threads - 1)
        ]
        fill(numbers)
        for helper in helpers:
            helper.result()
    return found


def _first_row_axis(shape: Shape) -> int:
    """A row is the last few axes: enough for a long inner loop."""
    axis = len(shape) - 1
    while axis > 1 and math.prod(shape[axis:]) < ROW_ENTRIES:
        axis -= 1
    return axis


def _with_small_summed(
    terms: Sequence[Cells], shape: Shape, row_axis: int, dtype: CostType
) -> list[Cells]:
    """Each sum has whole rows, or none of their axes."""
    budget = min(SUMMED_BYTES // dtype.itemsize, math.prod(shape) // 8)
    large: list[Cells] = []
    sums: list[tuple[Shape, Cells]] = []
    # Innermost first: the terms that need a row end up together, and the rest need none.
    for term in sorted(terms, key=lambda term: term.array.shape[::-1], reverse=True):
        checkpoint()
        own = term.array.shape
        if math.prod(own[row_axis:]) > 1:
            own = own[:row_axis] + shape[row_axis:]
        if math.prod(own) > budget:
            large.append(term)
            continue
        for at, (planned, total) in enumerate(sums):
            if math.prod(union := tuple(map(max, planned, own))) <= budget:
                least = tuple(map(max, total.array.shape, term.array.shape))
                sums[at] = (union, _summed([total, term], least, dtype))
                break
        else:
            sums.append((own, term))
    return large + [_summed([total], planned, dtype) for planned, total in sums]


def _summed(terms: Sequence[Cells], shape: Shape, dtype: CostType) -> Cells:
    total = np.empty(shape, dtype)
    add_into(total, [widened(term, dtype) for term in terms])
    return measured(total.reshape(-1))._replace(array=total)
