"""`check`: search for a role's faults, and report the first as a failed assertion."""

import contextlib
import io
import numbers
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.lab.check.campaign import Campaign, Coverage
from dcop_actors.lab.check.case import Case
from dcop_actors.lab.check.diagnosis import smallest_failure
from dcop_actors.lab.check.progress import CheckProgress
from dcop_actors.lab.check.report import reported
from dcop_actors.runtime.plugins.registry import find_role
from dcop_actors.runtime.role import Actor, Role, TreeRole
from dcop_actors.runtime.scenario import Settings
from dcop_actors.wording import printable, quoted

TIMEOUT = 5.0
FOLDER = "dcop-failures"

_MEMORY_LIMIT = "1GiB"


def check(
    role: str | type[Role] | type[TreeRole],
    *,
    parameters: Mapping[str, Any] | None = None,
    tree: str | type[TreeRole] | None = None,
    problems: int | None = None,
    seed: int = 0,
    timeout: float = TIMEOUT,
    folder: str | os.PathLike[str] = FOLDER,
) -> Coverage:
    """Look for faults in an algorithm or a tree builder, as `dcop check` does.

    The role is run on many small problems, under several schedules and networks, and each result
    is compared with the optimum found by enumeration. The first fault is shrunk to a small
    scenario and saved. Then `CheckError` is raised, with the command that replays it. That is an
    `AssertionError`, so a call of `check` is a whole test. Without a fault, it returns what was
    covered.

    `role` is a registered name, "file.py:Class" or the class itself. `parameters` are fixed for
    all runs; any others that declare `check_with` are varied. `tree` is the only tree to use, in
    place of both `min-fill` and `dfs`. `problems` is how many to try: by default 200, or fewer if
    their runs are long. `seed` picks the problems and the orders of messages. A run that lasts
    over `timeout` seconds counts as endless. A failure is saved in `folder`.
    """
    __tracebackhide__ = True  # pytest then shows the report, and not this function
    covered = run_check(CheckProgress(), role, parameters, tree, problems, seed, timeout, folder)
    for warning in covered.warnings:
        warnings.warn(warning, stacklevel=2)
    return covered


def run_check(
    progress: CheckProgress,
    role: str | type[Role] | type[TreeRole],
    parameters: Mapping[str, Any] | None,
    tree: str | type[TreeRole] | None,
    problems: int | None,
    seed: int,
    timeout: float,
    folder: str | os.PathLike[str],
) -> Coverage:
    __tracebackhide__ = True
    name, found = find_role(role, Actor)
    if problems is not None and not (isinstance(problems, numbers.Integral) and problems > 0):
        raise InputError(f"the number of problems must be 1 or more, not {quoted(problems)}")
    chosen: dict[str, Any] = {"algorithm": role, "parameters": parameters, "tree": tree}
    if issubclass(found, TreeRole):
        if parameters or tree is not None:
            raise InputError(f"{printable(name)} is a tree, and takes no parameters and no tree")
        chosen = {"tree": role}
    settings = Settings(**chosen, seed=seed, timeout=timeout, memory_limit=_MEMORY_LIMIT)
    progress.campaign = campaign = Campaign(settings, problems)
    with contextlib.redirect_stdout(io.StringIO()):  # thousands of runs would print
        if (failure := campaign.first_failure()) is None:
            return campaign.covered
        case, fault = failure

        def accepts(smaller: Case) -> bool:
            progress.shrinking(fault, smaller)
            return campaign.accepts(smaller)

        progress.shrinking(fault, case)
        raise reported(name, smallest_failure(failure, accepts), Path(folder))
