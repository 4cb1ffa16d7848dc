"""The same runs in one process and in two, with the start of broker and hosts included.

On two cores, local search mostly misses its target. The likely causes are that the coordinator
scores every round on the same cores, and that a broadcast is decoded anew for each recipient on
another host.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.support.measuring import best_seconds
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Problem, generate, solve

TARGET = 1.3
ROUNDS = 100
VARIABLES = 10_000


def branching(branches: int, length: int, width: int, values: int) -> Problem:
    """Chains that hang from one hub. Each variable meets the `width` before it in its chain."""
    problem, generator = Problem(), np.random.default_rng(0)
    problem.add_variable("hub", range(values))
    for branch in range(branches):
        chain = ["hub", *(f"b{branch}_{at}" for at in range(length))]
        for name in chain[1:]:
            problem.add_variable(name, range(values))
        for (at, one), (later, other) in itertools.combinations(enumerate(chain), 2):
            if later - at <= width:
                problem.add_constraint([one, other], generator.integers(100, size=(values, values)))
    return problem


def cases() -> Iterator[tuple[str, Problem, dict[str, Any]]]:
    local = {"parameters": {"rounds": ROUNDS}}
    side = round(VARIABLES**0.5)
    problems = {
        "grid": generate("ising", rows=side, columns=side),
        "random graph": generate("random", variables=VARIABLES, values=3, links=2),
    }
    for algorithm, (name, problem) in itertools.product(("dsa", "mgm"), problems.items()):
        yield f"`{algorithm}`, {name}", problem, {"algorithm": algorithm, **local}
    dpop = {"algorithm": "dpop", "root": "hub"}
    yield "`dpop`, 4 branches of width 7", branching(4, 40, 7, 8), dpop
    yield "`dpop`, 64 branches of width 3", branching(64, 40, 3, 8), dpop


def compare(name: str, problem: Problem, options: dict[str, Any]) -> list[str]:
    costs, solving = set(), dict[int | None, float]()

    def run(processes: int | None) -> None:
        result = solve(problem, processes=processes, **options)
        costs.add(result.cost)
        solving[processes] = result.metrics.seconds

    one, two = best_seconds([functools.partial(run, count) for count in (None, 2)], repeats=1)
    if len(costs) != 1 or None in costs:
        raise AssertionError(f"{name}: the runs disagree, with costs {costs}")
    verdict = "" if options["algorithm"] == "dpop" else outcome(one / two >= TARGET)
    solver_gain = solving[None] / solving[2]
    return [
        name,
        f"{one:.1f} s",
        f"{two:.1f} s",
        f"{one / two:.2f}x",
        f"{solver_gain:.2f}x",
        verdict,
    ]


def tables() -> Iterator[Table]:
    yield Table(
        "processes",
        f"One process and two. Target: {TARGET}x on {ROUNDS} rounds of {VARIABLES:,} variables.",
        ["Run", "One", "Two", "Gain", "In the solver phase alone", TARGET_COLUMN],
        [compare(*case) for case in cases()],
    )
