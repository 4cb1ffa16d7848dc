"""The runs of a sweep: every problem, algorithm, tree, schedule, network and seed, crossed."""

import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

from dcop_actors.formats.scenario.schema import SCENARIO_VERSION
from dcop_actors.formats.yaml.places import Place
from dcop_actors.lab.sweep.sources import Source, digest_of

Point = dict[str, Any]
"""Where a run lies on each axis of the grid but the seeds. Runs at one point are averaged."""

OWN_LIMITS = {"cycles": "cycles", "timed": "simulated"}
"""For a schedule with a clock of its own, the key in `limits` that is on that clock."""


class Choice(msgspec.Struct, frozen=True):
    """One problem, algorithm or tree."""

    written: Any
    """As a scenario file has it."""
    point: Point
    place: Place
    sources: tuple[Source, ...] = ()
    needs_tree: bool = False
    runs_until_stopped: bool = False


class Schedule(msgspec.Struct, frozen=True):
    """With the limits and the network that apply under it."""

    name: str
    limits: dict[str, Any]
    network: dict[str, Any] = {}
    point: Point = {}
    """Of the network."""

    @property
    def planned_end(self) -> str | None:
        """For roles that run until stopped. Beside a limit on its clock, a timeout only guards."""
        keys = (OWN_LIMITS.get(self.name), "timeout")
        return next((key for key in keys if key in self.limits), None)


class Run(msgspec.Struct, frozen=True):
    key: str
    """Of all that decides the result, but for the limits that only cut it short."""
    instance: str
    """Is the same for all runs on one problem."""
    point: Point
    scenario: dict[str, Any]
    sources: tuple[Source, ...]
    planned_end: str | None = None
    """The limit at which it has finished, if its role runs until stopped."""


class Grid(msgspec.Struct, frozen=True):
    problems: Sequence[Choice]
    algorithms: Sequence[Choice]
    trees: Sequence[Choice]
    schedules: Sequence[Schedule]
    seeds: Sequence[int]

    @property
    def size(self) -> int:
        solvers = sum(len(self.trees) if each.needs_tree else 1 for each in self.algorithms)
        return len(self.problems) * solvers * len(self.schedules) * len(self.seeds)

    def runs(self) -> list[Run]:
        """A run that the file names twice counts once, or it would narrow the intervals."""
        unique: dict[tuple[str, str, int], Run] = {}
        for run in self._crossed():
            unique.setdefault((_text(run.point), run.instance, run.scenario["seed"]), run)
        return list(unique.values())

    def _crossed(self) -> Iterator[Run]:
        for problem, algorithm in itertools.product(self.problems, self.algorithms):
            trees = self.trees if algorithm.needs_tree else [Choice(None, {"tree": None}, ())]
            for tree, schedule in itertools.product(trees, self.schedules):
                point = problem.point | algorithm.point | tree.point
                point |= {"schedule": schedule.name} | schedule.point
                end = schedule.planned_end if algorithm.runs_until_stopped else None
                sources = (*problem.sources, *algorithm.sources, *tree.sources)
                for seed in self.seeds:
                    written = seeded(problem.written, seed)
                    scenario = {
                        "version": SCENARIO_VERSION,
                        "problem": written,
                        "algorithm": algorithm.written,
                        "tree": tree.written,
                        "schedule": schedule.name,
                        **({"network": schedule.network} if schedule.network else {}),
                        "seed": seed,
                    }
                    digests = [source.digest for source in sources]
                    key = _key([scenario, schedule.limits.get("memory"), digests])
                    instance = _key([written, digests[: len(problem.sources)]])
                    scenario["limits"] = schedule.limits
                    yield Run(key, instance, point, scenario, sources, end)


def seeded(problem: str | dict[str, Any], seed: int) -> str | dict[str, Any]:
    """A generator without a seed of its own takes the run's."""
    return problem if isinstance(problem, str) else problem | {"seed": problem.get("seed", seed)}


def _text(data: object) -> str:
    return json.dumps(data, sort_keys=True)


def _key(data: object) -> str:
    """Stored with every row, so it never changes. The letter keeps it from reading as a number."""
    return "r" + digest_of(_text(data).encode())[:19]
