"""Solving again after one table has changed, against the first solve."""

import gc
import random
import statistics
import time
from collections.abc import Callable, Iterator

import networkx
import psutil

from benchmarks.support.measuring import best_seconds
from benchmarks.support.problems import SHAPES, Edge
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Problem, Result, Solver, solve

VARIABLES, CHANGES, SETTLING = 10_000, 1000, 100
MESSAGES_TARGET, TIME_TARGET, FLAT_BYTES = 0.02, 0.05, 2 << 20


def _uniform_tree(variables: int, draws: random.Random) -> Iterator[Edge]:
    yield from networkx.random_labeled_tree(variables, seed=draws).edges


TREES = {"Random parent": SHAPES["random tree"], "Uniform": _uniform_tree}
RUNS = [("Random parent", "auto"), ("Random parent", "dpop"), ("Uniform", "dpop")]


def _timed(run: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return run(), time.perf_counter() - started


def _memory() -> int:
    gc.collect()
    return int(psutil.Process().memory_info().rss)


def _shares(own: list[float], whole: float) -> str:
    mean, most = statistics.mean(own), statistics.quantiles(own, n=100)[-1]
    return f"{mean / whole:.2%} ({most / whole:.2%})"


def _row(shape: str, algorithm: str) -> list[str]:
    draws, problem = random.Random(0), Problem()
    edges = [*TREES[shape](VARIABLES, draws)]

    def set_table(at: int) -> None:
        costs = [[draws.randrange(100) for _ in range(3)] for _ in range(3)]
        problem.set_constraint(f"c{at}", [f"v{end}" for end in edges[at]], costs)

    def change() -> Result:
        set_table(draws.randrange(len(edges)))
        return solver.solve()

    for at in range(VARIABLES):
        problem.add_variable(f"v{at}", range(3))
    for at in range(len(edges)):
        set_table(at)
    [plain] = best_seconds([lambda: solve(problem, algorithm=algorithm)], 2)
    messages, seconds, before = list[float](), list[float](), 0
    with Solver(problem, algorithm=algorithm) as solver:
        first, first_seconds = _timed(solver.solve)
        for number in range(-SETTLING, CHANGES):
            before = before if number else _memory()
            last, taken = _timed(change)
            messages.append(last.metrics.messages)
            seconds.append(taken)
        growth = _memory() - before
    assert last.assignment == solve(problem, algorithm=algorithm).assignment
    assert first.tree is not None
    is_met = (
        statistics.mean(messages) < MESSAGES_TARGET * first.metrics.messages
        and statistics.mean(seconds) < TIME_TARGET * first_seconds
        and growth < FLAT_BYTES
    )
    return [
        *(
            shape,
            str(first.tree.depth),
            f"`{algorithm}`",
            f"{plain:.2f} s",
            f"{first_seconds:.2f} s",
        ),
        *(_shares(messages, first.metrics.messages), _shares(seconds, first_seconds)),
        *(f"{growth / 2**20:+.1f} MiB", outcome(is_met)),
    ]


def tables() -> Iterator[Table]:
    yield Table(
        "changes",
        f"One new table in a tree of {VARIABLES:,} variables, {CHANGES:,} times: the mean share of "
        f"the first solve (and the 99th percentile). Targets: under {MESSAGES_TARGET:.0%} of the "
        f"messages and {TIME_TARGET:.0%} of the time, in flat memory.",
        [
            "Tree",
            "Depth",
            "Algorithm",
            "Plain `solve`",
            "First solve",
            "Messages",
            "Time",
            "Memory",
            TARGET_COLUMN,
        ],
        [_row(shape, algorithm) for shape, algorithm in RUNS],
    )
