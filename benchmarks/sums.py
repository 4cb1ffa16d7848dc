"""One round of each algorithm in rounds, on one sum over ten times the variables."""

import random
from typing import NamedTuple

from benchmarks.support.growth import TARGET
from benchmarks.support.report import outcome, print_table
from dcop_actors import Problem, solve

SIZES = (100, 1_000)
ROUNDS, REPEATS = 50, 5
ALGORITHMS = ("dsa", "mgm", "mgm2", "max-sum")


class Round(NamedTuple):
    messages: float
    bytes: float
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
    return Round(metrics.messages / rounds, metrics.bytes / rounds, metrics.seconds / rounds)


def row(algorithm: str, sizes: tuple[int, int], rounds: int, repeats: int) -> list[str]:
    problems = list(map(one_sum, sizes))
    # The sizes take turns, so that a noisy spell hits them alike.
    turns = [[mean_round(each, algorithm, rounds) for each in problems] for _ in range(repeats)]
    small, large = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    growth = Round(*(after / before for before, after in zip(small, large, strict=True)))
    return [
        algorithm,
        f"{small.messages:,.0f} to {large.messages:,.0f} ({growth.messages:.1f}x)",
        f"{small.bytes:,.0f} to {large.bytes:,.0f} ({growth.bytes:.1f}x)",
        f"{small.seconds * 1000:.1f} to {large.seconds * 1000:.1f} ms ({growth.seconds:.1f}x)",
        outcome(max(growth.messages, growth.seconds) <= TARGET),
    ]


def main() -> None:
    print_table(
        f"A round on one sum, from {SIZES[0]:,} to {SIZES[1]:,} variables. "
        f"Target: {TARGET}x in messages and time.",
        ["Algorithm", "Messages", "Bytes", "Time", ""],
        [row(algorithm, SIZES, ROUNDS, REPEATS) for algorithm in ALGORITHMS],
    )
