"""What simulating a network costs in real time, against the same run in cycles.

Drawn delays miss the target where a message otherwise costs least. Each copy of a broadcast is then
an event of its own, and in dense DSA, drawing a delay and passing through Python's bare heap alone
take as long as a whole message does in cycles.
"""

import functools
import time
from collections.abc import Iterator
from typing import Any

from benchmarks.runtime.messages import AGENTS, Ring, ring_problem
from benchmarks.support.measuring import best_seconds
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Problem, generate, solve

TARGET = 2

NETWORKS: dict[str, dict[str, Any]] = {
    "Constant delay": {"delay": 0.02},
    "Drawn delays": {"delay": {"uniform": [0.01, 0.05]}},
    "Everything": {
        "delay": {"exponential": 0.02},
        "bandwidth": "1MB",
        "loss": 0.05,
        "check_time": 1e-6,
    },
}


def _row(name: str, problem: Problem, **options: Any) -> list[str]:
    schedules: list[dict[str, Any]] = [{"schedule": "cycles"}]
    schedules += [{"network": network} for network in NETWORKS.values()]
    runs = [functools.partial(solve, problem, **options, **schedule) for schedule in schedules]
    in_cycles, *messages = (run().metrics.messages for run in runs)
    cycles, *timed = best_seconds(runs, 3, time.process_time)
    ratios = [
        f"{seconds / cycles:.2f}x"
        + f" ({sent / in_cycles:.1f}x the messages)" * (sent != in_cycles)
        for seconds, sent in zip(timed, messages, strict=True)
    ]
    return [
        name,
        f"{in_cycles:,}",
        f"{cycles:.2f} s",
        *ratios,
        outcome(max(timed) <= TARGET * cycles),
    ]


def tables() -> Iterator[Table]:
    small, large = generate("random", variables=16, links=1.6), generate("coloring", variables=500)
    dense, tree = (
        generate("random", variables=60, density=0.5),
        generate("random", variables=2000, links=1),
    )
    yield Table(
        "timed",
        f"Timed runs against runs in cycles. Target: at most {TARGET} times as long.",
        ["Run", "Messages", "In cycles", *NETWORKS, TARGET_COLUMN],
        [
            _row("The ring", ring_problem(), algorithm=Ring, parameters={"tokens": AGENTS}),
            _row("DPOP, 2,000 variables", tree, algorithm="dpop"),
            _row("BnB-ADOPT+, 16 variables", small, algorithm="bnb-adopt+"),
            _row("DSA, 500 variables of 4 neighbours", large, algorithm="dsa"),
            _row("DSA, 60 variables of 30 neighbours", dense, algorithm="dsa"),
            _row("MGM, 500 variables", large, algorithm="mgm", parameters={"rounds": 50}),
            _row("Max-Sum, 500 variables", large, algorithm="max-sum", parameters={"rounds": 25}),
        ],
    )
