"""One run of a sweep, in the process that was made for it."""

import math
import os
import sys
import time
from pathlib import Path
from typing import Any

from dcop_actors.errors import DcopError, InputError
from dcop_actors.formats.load import load_files
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.formats.scenario.reader import generated_problem
from dcop_actors.formats.yaml.places import PlacedError
from dcop_actors.lab.sweep.job import Job, Reply
from dcop_actors.model.problem import Problem, constraints_of
from dcop_actors.model.scaling.scale import Bounds
from dcop_actors.runs import Loader, run_blocking
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.phases.progress import PhaseProgress
from dcop_actors.runtime.plugins.user_code import names_code, search_last
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scenario import Scenario, Settings, name_and_parameters

HISTORY_KEYS = ("seconds", "cycles", "messages", "lower_bound", "upper_bound")
MOST_HISTORY = 256


def perform(job: Job) -> Reply:
    os.chdir(job["folder"])
    os.environ.update(job["permissions"]["limits"])
    for root in job["import_roots"]:
        search_last(Path(root))
    scenario = job["scenario"]
    algorithm, parameters = name_and_parameters(scenario["algorithm"])
    settings = Settings(
        algorithm=algorithm,
        parameters=parameters,
        tree=scenario["tree"],
        schedule=scenario["schedule"],
        seed=scenario["seed"],
        timeout=scenario["limits"].get("timeout"),
        max_cycles=scenario["limits"].get("cycles"),
        gap=scenario["limits"].get("gap"),
        memory_limit=job["memory"],
    )
    probe = _Probe(scenario["problem"], job["permissions"]["allow_code"])
    try:
        result = run_blocking(Loader(probe.load), settings, on_phase=probe.follow)
    except (InputError, PlacedError) as error:
        return Reply(outcome="refused", explanation=error.cause, facts=probe.facts)
    except DcopError as error:
        return Reply(outcome="error", explanation=str(error), facts=probe.facts)
    if result.stopped_by == "interrupt":
        return Reply(outcome="crashed", explanation="the run was interrupted", killed=True)
    return Reply(
        outcome="finished" if result.stopped_by in (None, "gap") else result.stopped_by,
        explanation=result.explanation,
        result=result.to_dict(),
        facts=probe.facts,
        history=probe.history(result),
    )


class _Probe:
    """Notes what a result leaves out. It is no observer, so the run's time is its usual one."""

    def __init__(self, problem: str | dict[str, Any], allow_code: bool) -> None:
        self.facts: dict[str, Any] = {}
        self._problem = problem
        self._reading = Reading(allow_code, lambda note: None)  # the sweep has given the notes
        self._progress: PhaseProgress | None = None
        self._moves: list[tuple[Any, ...]] = []
        self._latest: list[tuple[Any, ...]] = []
        self._started = self._phase_started = 0.0
        self._earlier: list[Metrics] = []
        self._count, self._stride = 0, 1

    def load(self) -> Scenario:
        """Only the problem: a file's own settings would make the runs unlike."""
        if isinstance(written := self._problem, str):
            problem = load_files([Path(written)], self._reading).problem
        else:
            problem = self._generated(written)
        self.facts |= {
            "variables": len(problem.variables),
            "constraints": len(constraints_of(problem)),
            "owners": len({variable.owner for variable in problem.variables.values()}),
        }
        return Scenario(problem)

    def _generated(self, written: dict[str, Any]) -> Problem:
        try:
            return generated_problem(written, Path(), self._reading.allow_code)
        except PlacedError as error:
            if names_code(written["generate"]):  # a bug of the user's, like a role's that raises
                raise DcopError(error.cause) from None
            raise

    def follow(self, progress: PhaseProgress) -> None:
        """The clocks start with the solver, or with an opening and then run through the tree."""
        if (bounds := progress.bounds) is None:
            return
        self.facts["rounding"] = bounds.rounding
        if positions := progress.positions.values():
            children = [len(each.children) for each in positions if each.children]
            tuples = max(math.prod(each.separator.values()) for each in positions)
            self.facts["tree.branching"] = sum(children) / max(len(children), 1)
            self.facts["tree.separator_tuples"] = min(tuples, sys.float_info.max)
        self._phase_started = time.perf_counter()
        if self._progress is None:
            self._started = self._phase_started
        else:
            self._earlier.append(self._progress.metrics)
        self._progress = progress
        bounds.on_move = lambda: self._note(progress, bounds.current)

    def history(self, result: Result) -> dict[str, list[Any]]:
        """Empty if neither an opening nor the solver started."""
        if self._progress is None:
            return {}
        metrics = self._progress.metrics
        seconds = self._phase_started - self._started + metrics.seconds
        noted = [move[0] for move in (*self._moves[-1:], *self._latest)]
        # An opening's assignment is scored just after its phase has ended.
        last = max([seconds, *noted]) if result.opening else seconds, *self._counts(metrics)
        moves = [*self._moves, *self._latest, (*last, result.lower_bound, result.upper_bound)]
        return dict(zip(HISTORY_KEYS, map(list, zip(*moves, strict=True)), strict=True))

    def _counts(self, now: Metrics) -> tuple[int | None, int]:
        phases = [*self._earlier, now]
        cycles = None if now.cycles is None else sum(each.cycles or 0 for each in phases)
        return cycles, sum(each.messages for each in phases)

    def _note(self, progress: PhaseProgress, bounds: Bounds) -> None:
        """Thinned by count and not by time, so that a repeated run keeps the same moves."""
        seconds = round(time.perf_counter() - self._started, 6)
        self._latest = [(seconds, *self._counts(progress.metrics), *bounds)]
        if self._count % self._stride == 0:
            self._moves.append(self._latest.pop())
            if len(self._moves) > MOST_HISTORY:
                self._moves, self._stride = self._moves[::2], self._stride * 2
        self._count += 1
