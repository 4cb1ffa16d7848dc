"""The table kernel against plain numpy: a broadcast sum, smallest first, then `min`."""

import functools
import math
import tracemalloc
from collections.abc import Collection, Sequence

import numpy as np

from benchmarks.report import best_seconds, outcome, print_table
from dcop_actors.model.cells import Array, Cells, pack
from dcop_actors.model.kernel import minimise_first_axis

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


def measure(size: int, variables: int, several_large: bool) -> list[str]:
    shape = (size,) * variables
    terms = bucket(shape, several_large)
    tracemalloc.start()
    result = minimise_first_axis(terms, shape, 2).array
    _, allocated = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    if not np.array_equal(result, plain_numpy(terms).ravel()):
        raise AssertionError("the kernel disagrees with plain numpy")
    inputs = sum(term.array.nbytes for term in terms)
    memory = (inputs + allocated) / (inputs + result.nbytes)

    plain, one, two = best_seconds(
        [
            lambda: plain_numpy(terms),
            lambda: minimise_first_axis(terms, shape, 1),
            lambda: minimise_first_axis(terms, shape, 2),
        ],
        repeats=9,
    )
    return [
        "three" if several_large else "one",
        str(size),
        f"{math.prod(shape):.1e}",
        f"{math.prod(shape) / plain / 1e6:,.0f}",
        *(f"{math.prod(shape) / t / 1e6:,.0f} ({plain / t:.1f}x)" for t in (one, two)),
        f"{memory:.2f}x",
        outcome(plain / one >= 3 and two < one and memory <= 1.5),
    ]


def main() -> None:
    print_table(
        "Kernel, in million joined entries a second. Target: 3x on one thread, faster on two,\n"
        "and peak memory within 1.5x inputs plus output.",
        ["Large tables", "Domain", "Join", "Plain numpy", "1 thread", "2 threads", "Memory", ""],
        [measure(*join, several) for several in (False, True) for join in JOINS.items()],
    )
