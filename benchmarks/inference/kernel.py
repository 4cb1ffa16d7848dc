"""The table kernel against plain numpy: a broadcast sum, smallest first, then `min`.

The targets for two threads are often missed: one thread already comes close to the rate of a plain
copy, which leaves a second little to gain.
"""

import functools
import math
import tracemalloc
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from benchmarks.support.measuring import best_seconds
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors.model.cells import Array, Cells, pack
from dcop_actors.model.join.compiler import ENTRIES_BEFORE_LOADING
from dcop_actors.model.join.kernel import minimise_first_axis

JOINS = {2: 25, 3: 16, 8: 8}  # domain size: variables, for 1.7e7 to 4.3e7 entries
HIGHEST_COST = 1_000_000  # so that both sides work in 32 bits


def bucket(shape: tuple[int, ...], several_large: bool) -> list[Cells]:
    """Large tables, and a binary one between the eliminated variable and each other."""
    generator = np.random.default_rng(0)

    def table(axes: Collection[int]) -> Cells:
        sizes = [size if axis in axes else 1 for axis, size in enumerate(shape)]
        return pack(generator.integers(0, HIGHEST_COST, sizes), None)

    axes, last = set(range(len(shape))), len(shape) - 1
    lacking = [{1, last}, {2, last - 1}, {3, last - 2}] if several_large else [set()]
    return [table(axes - gone) for gone in lacking] + [table({0, axis}) for axis in axes - {0}]


def plain_numpy(terms: Sequence[Cells]) -> Array:
    arrays = sorted((term.array for term in terms), key=np.size)
    minima: Array = functools.reduce(np.add, arrays).min(axis=0)
    return minima


def plain_copy(terms: Sequence[Cells], result: Array) -> Array:
    """The limit for one thread: read each byte of the input, and write each of a new output."""
    return np.full_like(result, max(term.array.max() for term in terms))


def measure(size: int, variables: int, several_large: bool) -> list[str]:
    shape = (size,) * variables
    terms, entries = bucket(shape, several_large), math.prod(shape)
    for _ in range(ENTRIES_BEFORE_LOADING // entries + 1):
        minimise_first_axis(terms, shape)
    tracemalloc.start()
    result = minimise_first_axis(terms, shape, 2).array
    _, allocated = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    if not np.array_equal(result, plain_numpy(terms).ravel()):
        raise AssertionError("the kernel disagrees with plain numpy")
    inputs = sum(term.array.nbytes for term in terms)
    memory = (inputs + allocated) / (inputs + result.nbytes)

    plain, copy, one, two = best_seconds(
        [
            lambda: plain_numpy(terms),
            lambda: plain_copy(terms, result),
            lambda: minimise_first_axis(terms, shape, 1),
            lambda: minimise_first_axis(terms, shape, 2),
        ],
        repeats=7,
    )
    plain_rate, copy_rate, one_rate, two_rate = (
        f"{entries / seconds / 1e6:,.0f}" for seconds in (plain, copy, one, two)
    )
    met = plain / one >= 10, plain / two >= 15, one / two >= 1.5, memory <= 1.5
    return [
        "three" if several_large else "one",
        str(size),
        f"{entries:.1e}",
        plain_rate,
        copy_rate,
        f"{one_rate} ({plain / one:.1f}x)",
        f"{two_rate} ({plain / two:.1f}x)",
        f"{one / two:.2f}x",
        f"{memory:.2f}x",
        ", ".join(map(outcome, met)),
    ]


def tables() -> Iterator[Table]:
    rivals = ["Plain numpy", "Plain copy", "1 thread", "2 threads"]
    yield Table(
        "kernel",
        "Kernel, once compiled, in million joined entries a second. Targets: 10x plain numpy on\n"
        "one thread; on two, 15x plain numpy and 1.5x one thread; peak memory within 1.5x inputs\n"
        "plus output. The copy, of those same bytes, is the limit for one thread.",
        ["Large tables", "Domain", "Join", *rivals, "2 against 1", "Memory", TARGET_COLUMN],
        [measure(*join, several) for several in (False, True) for join in JOINS.items()],
    )
