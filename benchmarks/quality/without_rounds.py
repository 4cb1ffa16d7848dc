"""A-DSA and A-Max-Sum on a network that loses mail, beside the same algorithms in rounds."""

from collections.abc import Iterator
from statistics import mean
from typing import Any

from benchmarks.support.report import Table
from dcop_actors import generate, solve

SEEDS = range(1, 4)
ROUNDS, SIMULATED_SECONDS = 200, 10  # as many periods as rounds
LOSSES = (0, 0.3, 0.9)
ALGORITHMS: dict[str, tuple[str, dict[str, Any]]] = {
    "`dsa`, then `a-dsa`": ("dsa", {}),
    "`max-sum`, then `a-max-sum`": ("max-sum", {}),
    "The same, with `split` and a `damping` of 0.9": ("max-sum", {"split": True, "damping": 0.9}),
}


def mean_cost(**options: Any) -> str:
    problems = (generate("random", variables=50, values=5, density=0.2, seed=at) for at in SEEDS)
    return f"{mean(solve(problem, seed=1, **options).cost or 0 for problem in problems):,.0f}"


def costs(algorithm: str, parameters: dict[str, Any]) -> Iterator[str]:
    yield mean_cost(algorithm=algorithm, parameters={"rounds": ROUNDS, **parameters})
    for loss in LOSSES:
        yield mean_cost(
            algorithm=f"a-{algorithm}",
            parameters=parameters,
            network={"delay": {"uniform": [0.01, 0.05]}, "loss": loss},
            max_simulated=SIMULATED_SECONDS,
        )


def tables() -> Iterator[Table]:
    yield Table(
        "without-rounds",
        f"Mean cost after {ROUNDS} rounds, and after {SIMULATED_SECONDS} s without rounds.",
        ["Algorithms", "In rounds", *(f"{loss:.0%} loss" for loss in LOSSES)],
        [[name, *costs(*settings)] for name, settings in ALGORITHMS.items()],
    )
