"""One run of a sweep, in the process that was made for it."""

import math
import os
import sys
from pathlib import Path
from typing import Any

from dcop_actors.errors import DcopError, InputError
from dcop_actors.formats.load import load_files
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.formats.scenario.reader import generated_problem
from dcop_actors.formats.yaml.places import PlacedError
from dcop_actors.lab.sweep.job import SETTING_OF_LIMIT, Job, Reply
from dcop_actors.lab.sweep.running.history import History
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of, owners_in
from dcop_actors.runs import Loader, run_blocking
from dcop_actors.runtime.phases.progress import PhaseProgress
from dcop_actors.runtime.plugins.user_code import names_code, search_last
from dcop_actors.runtime.scenario import Scenario, Settings, name_and_parameters


def perform(job: Job) -> Reply:
    os.chdir(job["folder"])
    os.environ.update(job["permissions"]["limits"])
    for root in job["import_roots"]:
        search_last(Path(root))
    scenario = job["scenario"]
    algorithm, parameters = name_and_parameters(scenario["algorithm"])
    limits = scenario["limits"] | {"memory": job["memory"]}
    settings = Settings(
        algorithm=algorithm,
        parameters=parameters,
        tree=scenario["tree"],
        schedule=scenario["schedule"],
        seed=scenario["seed"],
        network=scenario.get("network"),
        **{SETTING_OF_LIMIT[key]: value for key, value in limits.items()},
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
        history=probe.history.ending_with((result.lower_bound, result.upper_bound)),
    )


class _Probe:
    """Notes what a result leaves out. It is no observer, so the run's time is its usual one."""

    def __init__(self, problem: str | dict[str, Any], allow_code: bool) -> None:
        self.facts: dict[str, Any] = {}
        self._problem = problem
        self._reading = Reading(allow_code, lambda note: None)  # the sweep has given the notes
        self.history = History()

    def load(self) -> Scenario:
        """Only the problem: a file's own settings would make the runs unlike."""
        if isinstance(written := self._problem, str):
            problem = load_files([Path(written)], self._reading).problem
        else:
            problem = self._generated(written)
        self.facts |= {
            "variables": len(problem.variables),
            "constraints": len(constraints_of(problem)),
            "owners": len(owners_in(problem)),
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
        self.history.begin_phase(progress.metrics)
        bounds.on_move = lambda: self.history.note(bounds.current)
