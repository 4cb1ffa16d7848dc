"""From a file to the proved optimum with no options, on ten times the variables.

A million variables miss the target for memory: each agent is an asyncio task with a context of its
own, and all of them live at once.
"""

import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.growth.tenfold import TARGET, WARM_UP_SIZE, growth_cells
from benchmarks.support.problems import SHAPES, write_graph
from benchmarks.support.report import TARGET_COLUMN, Table
from dcop_actors import solve

SIZES = (10_000, 100_000)
LARGEST_SIZES, MOST_MIB = (100_000, 1_000_000), 4096
LARGEST_SHAPE = "random tree"
HEADER = ("Graph", "Time", "Memory", TARGET_COLUMN)


def solve_file(folder: Path, size: int) -> None:
    if solve(folder / f"{size}.yaml").status != "optimal":
        raise AssertionError(f"{size} variables were not solved")


def measure(shape: str, sizes: tuple[int, int], repeats: tuple[int, int]) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        for size in (WARM_UP_SIZE, *sizes):
            write_graph(Path(name, f"{size}.yaml"), size, shape)
        work = functools.partial(solve_file, Path(name))
        return [shape, *growth_cells(work, repeats, sizes, MOST_MIB)]


def _title(sizes: tuple[int, int]) -> str:
    return (
        f"File to answer, from {sizes[0]:,} to {sizes[1]:,} variables. "
        f"Target: {TARGET}x, within {MOST_MIB:,} MiB."
    )


def tables() -> Iterator[Table]:
    rows = [measure(shape, SIZES, (2, 1)) for shape in SHAPES if shape != LARGEST_SHAPE]
    yield Table("scaling", _title(SIZES), HEADER, rows)


def million() -> Iterator[Table]:
    row = measure(LARGEST_SHAPE, LARGEST_SIZES, (1, 1))
    yield Table("million", _title(LARGEST_SIZES), HEADER, [row])
