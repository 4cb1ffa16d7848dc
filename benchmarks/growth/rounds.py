"""Rounds of DSA, MGM and Max-Sum, on ten times the variables.

Time grows by about as much as the target allows, and noise decides which algorithm misses it.
Messages grow exactly tenfold; the likely cause of the rest is that only the smaller run fits in
the processor's cache.
"""

import functools
from collections.abc import Iterator

from benchmarks.growth.tenfold import TARGET, growth_cells
from benchmarks.support.report import TARGET_COLUMN, Table
from dcop_actors import generate, solve

SIZES = (1_000, 10_000)
ROUNDS = 50


def play(algorithm: str, size: int) -> None:
    problem = generate("random", variables=size, values=3, links=2)
    result = solve(problem, algorithm=algorithm, parameters={"rounds": ROUNDS})
    if len(result.cost_by_round or ()) != ROUNDS + 1:
        raise AssertionError(f"{algorithm} did not play all its rounds")


def tables() -> Iterator[Table]:
    yield Table(
        "rounds",
        f"{ROUNDS} rounds, from {SIZES[0]:,} to {SIZES[1]:,} variables. Target: {TARGET}x.",
        ["Algorithm", "Time", "Memory", TARGET_COLUMN],
        [
            [f"`{algorithm}`", *growth_cells(functools.partial(play, algorithm), (3, 1), SIZES)]
            for algorithm in ("dsa", "mgm", "max-sum")
        ],
    )
