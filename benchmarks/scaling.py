"""From a file to the proved optimum with no options, on ten times the variables."""

import functools
import tempfile
from pathlib import Path

from benchmarks.support.growth import TARGET, WARM_UP_SIZE, growth_cells
from benchmarks.support.problems import SHAPES, write_graph
from benchmarks.support.report import print_table
from dcop_actors import solve

SIZES = (10_000, 100_000)


def solve_file(folder: Path, size: int) -> None:
    if solve(folder / f"{size}.yaml").status != "optimal":
        raise AssertionError(f"{size} variables were not solved")


def measure(folder: Path, shape: str) -> list[str]:
    for size in (WARM_UP_SIZE, *SIZES):
        write_graph(folder / f"{size}.yaml", size, shape)
    return [shape, *growth_cells(functools.partial(solve_file, folder), (2, 1), SIZES)]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"File to answer, from {SIZES[0]:,} to {SIZES[1]:,} variables. Target: {TARGET}x.",
            ["Graph", "Time", "Memory", ""],
            [measure(Path(folder), shape) for shape in SHAPES],
        )
