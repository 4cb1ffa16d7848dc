"""A hundred rounds of DSA, MGM and Max-Sum, on ten times the variables."""

import functools

from benchmarks.support.growth import SIZES, TARGET, growth_cells
from benchmarks.support.report import print_table
from dcop_actors import generate, solve

ROUNDS = 100


def play(algorithm: str, size: int) -> None:
    problem = generate("random", variables=size, values=3, links=2)
    result = solve(problem, algorithm=algorithm, parameters={"rounds": ROUNDS})
    if len(result.cost_by_round or ()) != ROUNDS + 1:
        raise AssertionError(f"{algorithm} did not play all its rounds")


def main() -> None:
    print_table(
        f"{ROUNDS} rounds, from {SIZES[0]:,} to {SIZES[1]:,} variables. Target: {TARGET}x.",
        ["Algorithm", "Time", "Memory", ""],
        [
            [algorithm, *growth_cells(functools.partial(play, algorithm), repeats=(4, 1))]
            for algorithm in ("dsa", "mgm", "max-sum")
        ],
    )
