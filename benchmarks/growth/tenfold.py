"""How time and memory grow with ten times the input, each run in a fresh process."""

import math
import statistics
import time
from collections.abc import Callable

from benchmarks.support.measuring import in_a_new_process, peak_bytes
from benchmarks.support.report import outcome

WARM_UP_SIZE = 10
TARGET = 13


def _once(work: Callable[[int], None], size: int) -> tuple[float, int]:
    work(WARM_UP_SIZE)  # start-up is left out, as it would hide growth
    memory, started = peak_bytes(), time.perf_counter()
    work(size)
    return time.perf_counter() - started, peak_bytes() - memory


def growth_cells(
    work: Callable[[int], None],
    repeats: tuple[int, int],
    sizes: tuple[int, int],
    most_mib: float = math.inf,
) -> list[str]:
    """Time, memory and outcome, from the median of so many repeats for each size."""
    turns = sorted(
        ((at + 0.5) / count, size)
        for size, count in zip(sizes, repeats, strict=True)
        for at in range(count)
    )  # interleaved, so that a noisy spell hits both sizes
    runs: dict[int, list[tuple[float, int]]] = {size: [] for size in sizes}
    for _, size in turns:
        runs[size].append(in_a_new_process(_once, work, size))
    seconds = [statistics.median(run[0] for run in runs[size]) for size in sizes]
    memory = [statistics.median(run[1] for run in runs[size]) / 2**20 for size in sizes]
    growth = seconds[1] / seconds[0], memory[1] / memory[0]
    return [
        f"{seconds[0]:.2f} to {seconds[1]:.2f} s ({growth[0]:.1f}x)",
        f"{memory[0]:,.0f} to {memory[1]:,.0f} MiB ({growth[1]:.1f}x)",
        outcome(max(growth) <= TARGET and memory[1] <= most_mib),
    ]
