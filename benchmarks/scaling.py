"""File to answer on ten times the variables. Start-up is left out, as it would hide growth."""

import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.problems import write_tree
from benchmarks.report import outcome, print_table
from dcop_actors import solve

SIZES = (1_000, 10_000)
REPEATS = 5


def peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would inherit the parent's peak
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def solve_once(warm_up: Path, file: Path, tree: str) -> tuple[float, int]:
    solve(warm_up, tree=tree)
    memory, started = peak_bytes(), time.perf_counter()
    if solve(file, tree=tree).status != "optimal":
        raise AssertionError(f"{file.name} was not solved")
    return time.perf_counter() - started, peak_bytes() - memory


def measure(folder: Path, chain: bool, tree: str) -> list[str]:
    files = [folder / f"{size}.yaml" for size in (3, *SIZES)]
    for file in files:
        write_tree(file, int(file.stem), chain)
    fresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool:
        runs = [
            [pool.submit(solve_once, files[0], file, tree).result() for file in files[1:]]
            for _ in range(REPEATS)
        ]
    seconds = [statistics.median(run[at][0] for run in runs) for at in (0, 1)]
    memory = [statistics.median(run[at][1] for run in runs) / 2**20 for at in (0, 1)]
    growth = seconds[1] / seconds[0], memory[1] / memory[0]
    return [
        "chain" if chain else "random tree",
        tree,
        f"{seconds[0]:.2f} to {seconds[1]:.2f} s ({growth[0]:.1f}x)",
        f"{memory[0]:.0f} to {memory[1]:.0f} MiB ({growth[1]:.1f}x)",
        outcome(max(growth) <= 13),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"File to answer, from {SIZES[0]:,} to {SIZES[1]:,} variables. Target: 13x.",
            ["Graph", "Tree", "Time", "Memory", ""],
            [
                measure(Path(folder), chain, tree)
                for chain in (True, False)
                for tree in ("min-fill", "dfs")
            ],
        )
