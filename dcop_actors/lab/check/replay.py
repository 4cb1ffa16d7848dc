"""Judging one scenario as a check does: how a saved failure is replayed."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from dcop_actors.errors import InputError, blaming
from dcop_actors.formats.load import load_files
from dcop_actors.formats.saved.files import STANDARD_STREAM
from dcop_actors.formats.saved.opening import Reading
from dcop_actors.lab.check.drawing.oracle import optimum
from dcop_actors.lab.check.judging.trial import MANY_REPEATS, Fault, Trial
from dcop_actors.lab.check.other_process import NotRunElsewhere, first_unrepeatable
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.plugins.registry import settings_in_force
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scenario import Settings, before_events
from dcop_actors.wording import Notify


def replay(
    files: Sequence[Path], given: Settings, observers: Sequence[Observer], notify: Notify
) -> tuple[Result | None, Fault | None]:
    """The observers see one run. Silent ones follow, to find out whether it can be repeated."""
    if len(files) > 1 or (file := files[0]) == STANDARD_STREAM:
        raise InputError('--check reads its file again, so give one; it may list more as "problem"')
    scenario = before_events(load_files(files, Reading(bool(given.allow_code), notify)), notify)
    if given.start and settings_in_force(scenario, given).switching_cost:
        raise InputError("--check takes a start only with --switching-cost 0")
    with blaming(str(file)):
        best = optimum(scenario.problem)
    trial = Trial(scenario, given, best, notify, gives_up=False)
    fault, result = trial.run(observers), trial.result
    if not trial.replayable or (fault is not None and fault.kind == "non-termination"):
        return result, fault
    if difference := trial.difference(MANY_REPEATS):
        return result, difference
    with contextlib.suppress(NotRunElsewhere):
        if found := first_unrepeatable([file], given):
            return result, found[1]
    return result, fault
