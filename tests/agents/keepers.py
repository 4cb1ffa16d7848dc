"""Problems on which algorithms in rounds need their keepers."""

import itertools
import random

from dcop_actors import Problem


def knapsack(gains, amounts=None, start=None, **limits):
    problem = Problem(objective="max")
    for at, gain in enumerate(gains):
        problem.add_variable(f"x{at}", [0, 1], initial_value=start)
        problem.add_constraint([f"x{at}"], [0, gain])
    problem.add_sum(
        dict(zip(problem.variables, amounts or [1] * len(gains), strict=True)), **limits
    )
    return problem


def best_load(gains, amounts, capacity):
    best = {0: 0}
    for gain, amount in zip(gains, amounts, strict=True):
        for load, so_far in list(best.items()):
            if load + amount <= capacity:
                best[load + amount] = max(best.get(load + amount, 0), so_far + gain)
    return max(best.values())


def drawn(count, most, seed):
    draw = random.Random(seed)
    return [draw.randint(1, most) for _ in range(count)]


def latin_square(size):
    problem = Problem()
    for row, column in itertools.product(range(size), repeat=2):
        problem.add_variable(f"c{row}_{column}", range(size))
    for one in range(size):
        problem.add_all_different([f"c{one}_{other}" for other in range(size)])
        problem.add_all_different([f"c{other}_{one}" for other in range(size)])
    return problem


def queens(size):
    """The diagonals are tables."""
    problem = Problem()
    for row in range(size):
        problem.add_variable(f"q{row}", range(size))
    problem.add_all_different(list(problem.variables))
    for one, other in itertools.combinations(range(size), 2):
        problem.require([f"q{one}", f"q{other}"], lambda a, b, d=other - one: abs(a - b) != d)
    return problem
