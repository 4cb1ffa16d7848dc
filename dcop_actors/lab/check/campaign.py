"""The runs of a check: many small problems, each under many orders of its messages.

The effort is counted in problems and steps and never timed, so that a check does the same on every
machine. A step is a message, a sleep, or a wait with a time-out.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.lab.check.case import Case, Failure
from dcop_actors.lab.check.drawing import networks
from dcop_actors.lab.check.drawing.posing import with_functions
from dcop_actors.lab.check.drawing.samples import sample
from dcop_actors.lab.check.judging.trial import Fault, Trial
from dcop_actors.lab.check.other_process import NotRunElsewhere, differing_between_processes
from dcop_actors.lab.check.uncounted import UNCOUNTED, reads_costs
from dcop_actors.runtime.parameters import declared_parameters
from dcop_actors.runtime.plugins.declarations import refusal
from dcop_actors.runtime.plugins.registry import find_role
from dcop_actors.runtime.role import Role
from dcop_actors.runtime.scenario import DEFAULT_ALGORITHM, Settings
from dcop_actors.wording import printable

PROBLEMS = 200

_STEPS = 200_000
_STEPS_A_PROBLEM = 1000
_STEPS_COMPARED = 40_000
_RUNS_A_PROBLEM = 8
_SAMPLES_A_PROBLEM = 10
_TREES = ("min-fill", "dfs")


@dataclass
class Coverage:
    """What a check tried without finding a fault."""

    problems: int = 0
    """How many problems the role was run on."""
    runs: int = 0
    """How many runs were judged. Each problem gets several."""
    compared_processes: bool = False
    """Whether runs were repeated in two other processes. They cannot be if no other process can
    load the role, as with a class that is defined in a function."""
    warnings: tuple[str, ...] = ()
    """What is amiss but no fault, such as constraint checks that the role does not count."""


class Campaign:
    """`problems` None asks for the usual number, or fewer if their runs are long."""

    def __init__(self, settings: Settings, problems: int | None) -> None:
        self.covered = Coverage()
        self._settings, self._problems = settings, problems
        self._name, self._role = find_role(settings.algorithm or DEFAULT_ALGORITHM, Role)
        self._steps = self._checks = 0
        self.is_comparing = False
        self._always = _always_run(self._role)

    @property
    def share_done(self) -> float:
        """Of the problems, or of the steps if those will run out sooner."""
        spent = self._steps / _STEPS if self._problems is None else 0
        return min(max(self.covered.problems / (self._problems or PROBLEMS), spent), 1)

    def accepts(self, case: Case) -> bool:
        return refusal(self._role, with_functions(case.problem)) is None

    def first_failure(self) -> Failure | None:
        to_compare = []
        for cases in self._runs_by_problem():
            before = self._steps
            for at, case in enumerate(cases):
                if at >= len(self._always) and self._steps - before > _STEPS_A_PROBLEM:
                    break
                if (fault := case.trial.run() if at else _run_twice(case.trial)) is not None:
                    return case, fault
                self._count(case, runs=1 if at else 2)
            self.covered.problems += 1
            if before < _STEPS_COMPARED:
                to_compare.append(cases[0])
        # A tree builder is checked with a built-in solver, whose checks these then are.
        if not self._checks and reads_costs(to_compare):
            self.covered.warnings += (f"{printable(self._name)} {UNCOUNTED}",)
        self.is_comparing = True
        with contextlib.suppress(NotRunElsewhere):
            failure = differing_between_processes(to_compare)
            self.covered.compared_processes = True
            return failure
        return None

    def _count(self, case: Case, runs: int) -> None:
        result = case.trial.result
        assert result is not None
        self.covered.runs += 0 if case.trial.was_given_up else runs
        self._checks += result.metrics.nccc
        self._steps += runs * case.trial.steps

    def _runs_by_problem(self) -> Iterator[list[Case]]:
        seed, wanted = int(self._settings.seed or 0), self._problems or PROBLEMS
        for number in range(max(wanted, PROBLEMS) * _SAMPLES_A_PROBLEM):
            is_long = self._problems is None and self._steps > _STEPS
            if is_long or self.covered.problems == wanted:
                return
            case = Case(sample(seed, number), self._settings)
            if self.accepts(case):
                dice = Dice(f"runs:{seed}:{number}")
                kinds = [*self._always, *["random"] * (_RUNS_A_PROBLEM - len(self._always))]
                yield [self._varied(case, kind, dice) for kind in kinds]
        if not self.covered.problems:
            reason = refusal(self._role, with_functions(case.problem))
            raise InputError(f"{printable(self._name)} accepts no problem of the check: {reason}")

    def _varied(self, case: Case, kind: str, dice: Dice) -> Case:
        """Draw all that the user left open."""
        declared = declared_parameters(self._role.Parameters).values()
        drawn = {each.name: dice.choice(each.check_with) for each in declared if each.check_with}
        changes: dict[str, Any] = {
            "schedule": "timed" if kind in ("delays", "losses") else kind,
            "seed": dice.below(1_000_000),
            "parameters": drawn | dict(self._settings.parameters or {}),
        }
        if self._role.needs_tree:
            changes["tree"] = self._settings.tree or dice.choice(_TREES)
            if dice.chance(0.3):
                changes["root"] = dice.choice(case.sample.variables).name
        if changes["schedule"] == "timed":
            own = Dice(f"network:{changes['seed']}")
            is_lossy = kind == "losses"
            changes["network"] = (
                networks.losing(own) if is_lossy else networks.delaying(case.sample, own)
            )
        return case.under(**changes)


def _always_run(role: type[Role]) -> list[str]:
    """Schedules, and kinds of network. Under `async`, only real time could stop an endless role."""
    kinds = ["random", "async", "cycles", "delays", *["losses"] * role.tolerates_loss]
    return [kind for kind in kinds if kind != "async" or not role.runs_until_stopped]


def _run_twice(trial: Trial) -> Fault | None:
    fault, transcript = trial.recorded()
    return fault or trial.difference(1, transcript)
