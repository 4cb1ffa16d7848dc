"""BnB-ADOPT+'s messages a second against the bare ring, and the searches' memory over time."""

import asyncio
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks.runtime import messages
from benchmarks.support.measuring import best_seconds, peak_bytes
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import generate, solve

SHARE = 0.1
MOST_GROWTH = 2**20
# Cycles in which each sends somewhat over a million messages.
LONG_RUNS = {
    "adopt": 12_000,
    "bnb-adopt+": 120_000,
    "bnb-adopt+fdac-mr": 120_000,
    "multi-context": 600_000,
}


def speed_row() -> list[str]:
    # It takes about as long as the rings do: the best time of a shorter run would be luckier.
    problem = generate("random", seed=12, variables=10, values=10, density=0.3, costs="mixed")

    def search() -> int:
        return solve(problem, algorithm="bnb-adopt+", tree="dfs").metrics.messages

    def ring(tokens: int) -> None:
        asyncio.run(messages.bare_ring(tokens))

    *rings, seconds = best_seconds([lambda: ring(1), lambda: ring(messages.AGENTS), search], 15)
    rate = search() / seconds
    shares = [rate * ring_seconds / messages.MESSAGES for ring_seconds in rings]
    return [f"{rate:,.0f}", *(f"{share:.1%}" for share in shares), outcome(min(shares) >= SHARE)]


def memory_row(algorithm: str, cycles: int) -> list[str]:
    """A short run sets the process's peak, and a run twenty times as long should not raise it."""
    problem = generate("random", seed=1, variables=30, values=5, links=3)
    parameters = {"contexts": 3} if algorithm == "multi-context" else {}
    cells, peaks = [f"`{algorithm}`"], []
    for limit in (cycles // 20, cycles):
        result = solve(
            problem, algorithm=algorithm, parameters=parameters, tree="dfs", max_cycles=limit
        )
        peaks.append(peak_bytes())
        cells.append(f"{result.metrics.messages:,}; {peaks[-1] / 2**20:.1f} MiB")
    is_flat = peaks[1] - peaks[0] <= MOST_GROWTH
    return [*cells, outcome(is_flat and result.metrics.messages >= 10**6)]


def tables() -> Iterator[Table]:
    yield Table(
        "search-speed",
        "Messages a second of BnB-ADOPT+, logs off. Target: 10% of the bare ring.",
        [
            "Messages a second",
            "Share of the bare ring, 1 in flight",
            "100 in flight",
            TARGET_COLUMN,
        ],
        [speed_row()],
    )
    # Two at a time, as nothing here is timed.
    with ProcessPoolExecutor(
        2, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        rows = list(pool.map(memory_row, LONG_RUNS, LONG_RUNS.values()))
    yield Table(
        "search-memory",
        "Messages and peak memory. Target: under 1 MiB more after a million messages.",
        ["Algorithm", "Short run", "Long run", TARGET_COLUMN],
        rows,
    )
