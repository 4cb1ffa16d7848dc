"""`dcop run` with only a timeout beside HiGHS, on problems with shared capacities.

It runs the problem files of the folder CAPACITY, or else generated problems of the same kinds.
A file has the target of the generated problem whose name it has, less its suffixes.
"""

import functools
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.quality.capacity_problems import feeder, rooms, satellites
from benchmarks.support.problems import written
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from benchmarks.support.whole_run import WholeRun, dcop, run_module
from dcop_actors import Problem, generate

MEMORY = 2 * 2**30
SECONDS_WITHOUT_A_TARGET = 30
SECONDS_FOR_HIGHS = 60
SUFFIXES = {".yaml", ".yml", ".xml", ".wcsp"}
HEADER = (
    "File",
    "Timeout",
    "Optimum",
    "Our cost",
    "Our bound",
    "Our time",
    "Peak",
    "HiGHS",
    TARGET_COLUMN,
)


class Target(NamedTuple):
    seconds: float
    cost_gap: float | None = None
    """From the optimum, as a share of it. Without one, the optimum must be proved."""
    bound_gap: float | None = None

    def __str__(self) -> str:
        cost = "proved" if self.cost_gap is None else f"{self.cost_gap:.0%}"
        bound = "" if self.bound_gap is None else f", bound {self.bound_gap:.0%}"
        return f"{cost}{bound} in {self.seconds:g} s"

    def is_met(self, run: WholeRun, optimum: float) -> bool:
        """The time limit stops a run that has no proof, so only a proof is timed."""
        result = run.output
        if self.cost_gap is None:
            is_proved = (result["status"], result["cost"]) == ("optimal", optimum)
            return is_proved and run.seconds <= self.seconds
        gaps = (result["cost"], self.cost_gap), (_bound(result), self.bound_gap)
        return run.peak_bytes <= MEMORY and all(
            most is None or (found is not None and _gap(found, optimum) <= most)
            for found, most in gaps
        )


charging, tasks = functools.partial(generate, "charging"), functools.partial(generate, "tasks")

CASES: dict[str, tuple[Target, Callable[[], Problem]]] = {
    "feeder-30": (Target(2), lambda: feeder(30)),
    "different-12": (Target(2), lambda: rooms(12)),
    "charging-30": (Target(10, 0.01, 0.06), lambda: charging(cars=30, hours=12)),
    "charging-200": (Target(30, 0.03, 0.06), lambda: charging(cars=200)),
    "tasks-60": (Target(10, 0.01, 0.06), lambda: tasks(tasks=60, robots=20)),
    "tasks-200": (Target(30, 0.03, 0.06), lambda: tasks(tasks=200, robots=20)),
    "satellites": (Target(60, 0.01), lambda: satellites(500)),
}


def tables() -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as scratch:
        if folder := os.environ.get("CAPACITY"):
            files = sorted(file for file in Path(folder).iterdir() if SUFFIXES & set(file.suffixes))
        else:
            files = [
                written(make(), Path(scratch, f"{name}.yaml")) for name, (_, make) in CASES.items()
            ]
        yield Table(
            "capacity",
            "Shared capacities. A target is a gap from the optimum; times are of whole processes.",
            HEADER,
            [row(file) for file in files],
            [] if folder and files else ["CAPACITY names no folder of problem files."],
        )


def row(file: Path) -> list[str]:
    target, _ = CASES.get(file.name.partition(".")[0], (None, None))
    seconds = target.seconds if target else SECONDS_WITHOUT_A_TARGET
    ours = dcop("run", file, "--timeout", seconds)
    theirs = run_module("benchmarks.peers.highs", file, SECONDS_FOR_HIGHS)
    check_agreement(ours.output, theirs.output)
    proved = (run.output["cost"] for run in (theirs, ours) if run.output["status"] == "optimal")
    verdict = ""
    if (optimum := next(proved, None)) is None:
        verdict = "no optimum is known"
    elif target is not None:
        verdict = f"{target}: {outcome(target.is_met(ours, optimum))}"
    costs = optimum, ours.output["cost"], _bound(ours.output)
    return [
        f"`{file.name}`" + " (max)" * (ours.output["objective"] == "max"),
        f"{seconds:g} s",
        *("" if cost is None else f"{round(cost, 2):,.10g}" for cost in costs),
        f"{ours.seconds:.1f} s",
        f"{ours.peak_bytes / 2**20:,.0f} MiB",
        f"{theirs.seconds:.1f} s" if theirs.output["status"] == "optimal" else "no proof",
        verdict,
    ]


def check_agreement(one: dict[str, Any], other: dict[str, Any]) -> None:
    for claims, witness in ((one, other), (other, one)):
        lower, upper = claims["lower_bound"], witness["upper_bound"]
        is_past = None not in (lower, upper) and lower > upper + 1e-6 * max(abs(upper), 1)
        if is_past or (claims["status"] == "infeasible" and witness["cost"] is not None):
            raise AssertionError("the two solvers contradict each other")


def _bound(result: dict[str, Any]) -> float | None:
    bound: float | None = result["lower_bound" if result["objective"] == "min" else "upper_bound"]
    return bound


def _gap(value: float, optimum: float) -> float:
    return abs(value - optimum) / (abs(optimum) or 1)
