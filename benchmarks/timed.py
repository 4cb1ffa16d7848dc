"""What simulating a network costs in real time, against the same run in cycles."""

import functools
import time
from typing import Any

from benchmarks.messages import AGENTS, Ring, ring_problem
from benchmarks.support.report import best_seconds, outcome, print_table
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
    cycles, *timed = best_seconds(runs, 5, time.process_time)
    ratios = [
        f"{seconds / cycles:.2f}x" + f" ({sent / in_cycles:.1f}x the mail)" * (sent != in_cycles)
        for seconds, sent in zip(timed, messages, strict=True)
    ]
    return [
        name,
        f"{in_cycles:,}",
        f"{cycles:.2f} s",
        *ratios,
        outcome(max(timed) <= TARGET * cycles),
    ]


def main() -> None:
    small, large = generate("random", variables=16, links=1.6), generate("coloring", variables=500)
    dense, tree = (
        generate("random", variables=60, density=0.5),
        generate("random", variables=2000, links=1),
    )
    print_table(
        f"Timed runs against runs in cycles. Target: at most {TARGET} times as long.",
        ["Run", "Messages", "Cycles", *NETWORKS, ""],
        [
            _row("ring", ring_problem(), algorithm=Ring, parameters={"tokens": AGENTS}),
            _row("dpop", tree, algorithm="dpop"),
            _row("bnb-adopt+", small, algorithm="bnb-adopt+"),
            _row("dsa", large, algorithm="dsa"),
            _row("dsa, dense", dense, algorithm="dsa"),
            _row("mgm", large, algorithm="mgm", parameters={"rounds": 50}),
            _row("max-sum", large, algorithm="max-sum", parameters={"rounds": 25}),
        ],
    )
