"""From a file to the proved optimum with no options, on ten times the variables."""

import functools
import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks.support.growth import TARGET, WARM_UP_SIZE, growth_cells
from benchmarks.support.problems import SHAPES, write_graph
from benchmarks.support.report import print_table
from dcop_actors import solve

SIZES = (10_000, 100_000)
LARGEST_SIZES, MOST_MIB = (100_000, 1_000_000), 4096


def solve_file(folder: Path, size: int) -> None:
    if solve(folder / f"{size}.yaml").status != "optimal":
        raise AssertionError(f"{size} variables were not solved")


def measure(shape: str, sizes: tuple[int, int]) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        for size in (WARM_UP_SIZE, *sizes):
            write_graph(Path(name, f"{size}.yaml"), size, shape)
        work = functools.partial(solve_file, Path(name))
        return [shape, *growth_cells(work, (2, 1), sizes, MOST_MIB)]


def main(sizes: tuple[int, int] = SIZES, shapes: Iterable[str] = SHAPES) -> None:
    print_table(
        f"File to answer, from {sizes[0]:,} to {sizes[1]:,} variables. "
        f"Target: {TARGET}x, within {MOST_MIB:,} MiB.",
        ["Graph", "Time", "Memory", ""],
        [measure(shape, sizes) for shape in shapes],
    )


def million() -> None:
    main(LARGEST_SIZES, ["random tree"])
