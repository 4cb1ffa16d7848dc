"""One round of each algorithm in rounds, on one sum over ten times the variables.

A noisy run may miss the target for time. The work is linear, but the larger run's agents do not
fit in a core's cache.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.growth.tenfold import TARGET
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Problem, solve

SIZES = (100, 1_000)
ROUNDS, REPEATS = 50, 3
ALGORITHMS = ("dsa", "mgm", "mgm2", "max-sum")


class Round(NamedTuple):
    messages: float
    seconds: float


def one_sum(size: int) -> Problem:
    """Each variable gains by a higher value, and the limit allows a third of what they want."""
    generator, problem = random.Random(size), Problem(objective="max")
    for at in range(size):
        problem.add_variable(at, range(3))
        problem.add_constraint(at, [0, *sorted(generator.sample(range(1, 100), 2))])
    powers = {at: generator.randint(1, 3) for at in range(size)}
    problem.add_sum(powers, at_most=2 * sum(powers.values()) // 3)
    return problem


def mean_round(problem: Problem, algorithm: str, rounds: int) -> Round:
    result = solve(problem, algorithm=algorithm, parameters={"rounds": rounds})
    if len(result.cost_by_round or ()) != rounds + 1:
        raise AssertionError(f"{algorithm} did not play all its rounds")
    metrics = result.metrics
    return Round(metrics.messages / rounds, metrics.seconds / rounds)


def row(algorithm: str, sizes: tuple[int, int], rounds: int, repeats: int) -> list[str]:
    problems = list(map(one_sum, sizes))
    # The sizes take turns, so that a noisy spell hits them alike.
    turns = [[mean_round(each, algorithm, rounds) for each in problems] for _ in range(repeats)]
    small, large = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    growth = Round(*(after / before for before, after in zip(small, large, strict=True)))
    return [
        f"`{algorithm}`",
        f"{small.messages:,.0f} to {large.messages:,.0f} ({growth.messages:.1f}x)",
        f"{small.seconds * 1000:.1f} to {large.seconds * 1000:.1f} ms ({growth.seconds:.1f}x)",
        outcome(max(growth.messages, growth.seconds) <= TARGET),
    ]


def tables() -> Iterator[Table]:
    yield Table(
        "sums",
        f"A round on one sum, from {SIZES[0]:,} to {SIZES[1]:,} variables. "
        f"Target: {TARGET}x in messages and time.",
        ["Algorithm", "Messages", "Time", TARGET_COLUMN],
        [row(algorithm, SIZES, ROUNDS, REPEATS) for algorithm in ALGORITHMS],
    )
