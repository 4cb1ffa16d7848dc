"""A sample with the settings of one run, and the scenario file that repeats it."""

import dataclasses
import os
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from dcop_actors.formats.scenario.settings import settings_as_keys
from dcop_actors.formats.scenario.writer import scenario_text
from dcop_actors.lab.check.drawing.samples import Sample
from dcop_actors.lab.check.judging.trial import Fault, Trial
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.runtime.parameters import plain
from dcop_actors.runtime.plugins.user_code import names_code, split_reference
from dcop_actors.runtime.role import Actor
from dcop_actors.runtime.scenario import Scenario, Settings


@dataclass(frozen=True)
class Case:
    sample: Sample
    settings: Settings

    @property
    def problem(self) -> Problem:
        return self.sample.problem

    @cached_property
    def trial(self) -> Trial:
        return Trial(Scenario(self.problem), self.settings, self.sample.optimum)

    def under(self, **changes: Any) -> "Case":
        return Case(self.sample, dataclasses.replace(self.settings, **changes))

    def on_schedule(self, schedule: ScheduleName) -> "Case":
        """The same case under a schedule that has no network."""
        return self.under(schedule=schedule, network=None)

    @property
    def unnamed(self) -> dict[str, type[Actor]]:
        """The classes that no scenario can name, by option."""
        roles = {"algorithm": self.settings.algorithm, "tree": self.settings.tree}
        return {
            option: role
            for option, role in roles.items()
            if isinstance(role, type) and _class_reference(role) is None
        }

    @property
    def runs_code(self) -> bool:
        return any(
            isinstance(role, type) or names_code(role)
            for role in (self.settings.algorithm, self.settings.tree)
        )

    def text(self, folder: Path, comment: list[str]) -> str:
        """As a scenario file that is to lie in `folder`."""
        settings = self.settings
        algorithm = _reference(settings.algorithm, folder)
        named = dataclasses.replace(
            settings,
            algorithm=algorithm,
            parameters=plain(settings.parameters) if algorithm and settings.parameters else None,
            tree=_reference(settings.tree, folder),
        )
        return scenario_text(self.problem, settings_as_keys(named), comment)


Failure = tuple[Case, Fault]


def _reference(role: str | type[Actor] | None, folder: Path) -> str | None:
    """How a scenario in `folder` names the role, if it can."""
    reference = _class_reference(role) if isinstance(role, type) else role
    if reference is None or not names_code(reference):
        return reference
    source, name = split_reference(reference)
    if not source.endswith(".py"):
        return reference
    path, folder = Path(source).resolve(), folder.resolve()
    if path.is_relative_to(Path.cwd()) and folder.is_relative_to(Path.cwd()):
        path = Path(os.path.relpath(path, folder))  # so that a project can be moved
    return f"{path.as_posix()}:{name}".removesuffix(":")


def _class_reference(role: type[Actor]) -> str | None:
    module = sys.modules.get(role.__module__)
    file = getattr(module, "__file__", None)
    if file is None or getattr(module, role.__qualname__, None) is not role:
        return None  # defined in a function, or at a prompt
    in_package = "." in role.__module__ and Path(file).with_name("__init__.py").exists()
    return f"{role.__module__ if in_package else file}:{role.__qualname__}"
