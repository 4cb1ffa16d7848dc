"""From a case that failed to a small one that fails every time."""

import contextlib
import itertools
from collections.abc import Callable, Iterable

from dcop_actors.lab.check.case import Case, Failure
from dcop_actors.lab.check.judging.trial import MANY_REPEATS, Kind
from dcop_actors.lab.check.other_process import NotRunElsewhere, differing_between_processes
from dcop_actors.lab.check.shrink import Search, shrunk

Accepts = Callable[[Case], bool]

_SHORT_TIMEOUT = 0.25
_CASES_A_PROCESS = 50


def smallest_failure(failure: Failure, accepts: Accepts) -> Failure:
    case, fault = failure
    if fault.kind == "non-termination":
        return _smallest_endless(failure, accepts)
    # Non-determinism is looked for first, as a fault that depends on it could not be replayed.
    seeded = case if case.trial.replayable else case.on_schedule("random")
    if unrepeatable := _smallest_unrepeatable(seeded, accepts):
        return unrepeatable
    search = _search_for(fault.kind, accepts)
    if in_lock_step := search([case.on_schedule("cycles")]):
        return shrunk(in_lock_step, search, seeds=(1, 3))
    return shrunk(failure, search, seeds=(1, 8, 64))


def _search_for(kind: Kind, accepts: Accepts) -> Search:
    def search(cases: Iterable[Case]) -> Failure | None:
        for case in filter(accepts, cases):
            fault, _ = case.trial.recorded()
            if fault is not None and fault.kind == kind:
                return case, fault
        return None

    return search


def _smallest_endless(failure: Failure, accepts: Accepts) -> Failure:
    """Shrink under a short time limit, and keep the outcome if it also overruns the full one."""
    case, fault = failure
    search, timeout = _search_for(fault.kind, accepts), case.settings.timeout
    hasty = case.under(timeout=min(timeout or _SHORT_TIMEOUT, _SHORT_TIMEOUT))
    smallest, _ = shrunk((hasty, fault), search)
    return search([smallest.under(timeout=timeout)]) or failure


def _smallest_unrepeatable(case: Case, accepts: Accepts) -> Failure | None:
    def in_this_process(cases: Iterable[Case]) -> Failure | None:
        for each in filter(accepts, cases):
            # Twice over, as the replay might miss a difference that is seldom seen.
            if each.trial.difference(2) and (fault := each.trial.difference(2)):
                return each, fault
        return None

    def between_processes(cases: Iterable[Case]) -> Failure | None:
        batch = itertools.islice(filter(accepts, cases), _CASES_A_PROCESS)
        return differing_between_processes(list(batch))

    if fault := case.trial.difference(MANY_REPEATS):
        return shrunk((case, fault), in_this_process)
    with contextlib.suppress(NotRunElsewhere):
        if failure := between_processes([case]):
            return shrunk(failure, between_processes)
    return None
