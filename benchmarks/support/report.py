"""Timing rivals fairly, and printing the outcome."""

import time
from collections.abc import Callable, Sequence


def best_seconds(
    rivals: Sequence[Callable[[], object]],
    repeats: int,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """The least time of each. They take turns, so that a noisy spell hits them alike."""
    best = [float("inf")] * len(rivals)
    for _ in range(repeats):
        for at, rival in enumerate(rivals):
            started = clock()
            rival()
            best[at] = min(best[at], clock() - started)
    return best


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}\n")
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        print(f"| {' | '.join(cells)} |", flush=True)
