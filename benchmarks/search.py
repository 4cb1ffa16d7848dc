"""BnB-ADOPT+'s messages a second against the bare ring, and the searches' memory over time."""

import asyncio
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from benchmarks import messages
from benchmarks.support.growth import peak_bytes
from benchmarks.support.report import best_seconds, outcome, print_table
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


def speed_rows() -> list[list[str]]:
    # It takes about as long as the rings do: the best time of a shorter run would be luckier.
    problem = generate("random", seed=12, variables=10, values=10, density=0.3, costs="mixed")

    def search() -> int:
        return solve(problem, algorithm="bnb-adopt+", tree="dfs").metrics.messages

    def ring(tokens: int) -> None:
        asyncio.run(messages.bare_ring(tokens))

    *rings, seconds = best_seconds([lambda: ring(1), lambda: ring(messages.AGENTS), search], 30)
    rate, rows = search() / seconds, []
    for tokens, ring_seconds in zip((1, messages.AGENTS), rings, strict=True):
        bare = messages.MESSAGES / ring_seconds
        share = [f"{rate / bare:.1%}", outcome(rate / bare >= SHARE)]
        rows.append([str(tokens), f"{bare:,.0f}", f"{rate:,.0f}", *share])
    return rows


def memory_row(algorithm: str, cycles: int) -> list[str]:
    """A short run sets the process's peak, and a run twenty times as long should not raise it."""
    problem = generate("random", seed=1, variables=30, values=5, links=3)
    parameters = {"contexts": 3} if algorithm == "multi-context" else {}
    cells, peaks = [algorithm], []
    for limit in (cycles // 20, cycles):
        result = solve(
            problem, algorithm=algorithm, parameters=parameters, tree="dfs", max_cycles=limit
        )
        peaks.append(peak_bytes())
        cells.append(f"{result.metrics.messages:,}; {peaks[-1] / 2**20:.1f} MiB")
    is_flat = peaks[1] - peaks[0] <= MOST_GROWTH
    return [*cells, outcome(is_flat and result.metrics.messages >= 10**6)]


def main() -> None:
    print_table(
        "Messages a second of BnB-ADOPT+, logs off. Target: 10% of the bare ring.",
        ["In flight on the ring", "Bare ring", "BnB-ADOPT+", "Share", ""],
        speed_rows(),
    )
    fresh = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool:
        print_table(
            "Messages and peak memory. Target: under 1 MiB more after a million messages.",
            ["Algorithm", "Short run", "Long run", ""],
            list(pool.map(memory_row, LONG_RUNS, LONG_RUNS.values())),
        )
