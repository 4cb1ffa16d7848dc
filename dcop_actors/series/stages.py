"""A scenario with events: the problem is solved as it is, and again after each change."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dcop_actors.errors import InputError
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import by_given_name
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.following import FollowingLaunch
from dcop_actors.runtime.phases.progress import OnPhase, PhaseProgress
from dcop_actors.runtime.result import Result, with_stop
from dcop_actors.runtime.scenario import Scenario, ScenarioEvent, events_of
from dcop_actors.series.solves import Solves, StageOptions, result_before_start
from dcop_actors.wording import Notify, quoted


@dataclass
class _Stage:
    event: str | None = None
    edits: Sequence[Callable[[Problem], None]] = ()
    pause: float = 0
    """The delays that follow it."""


async def run_stages(
    scenario: Scenario, solves: Solves, watchdog: Watchdog, notify: Notify | None
) -> Result:
    """The result of the last stage that was begun, with what each came to."""
    planned, problem = _stages(events_of(scenario)), scenario.problem.copy()
    stages: list[dict[str, Any]] = []
    result = result_before_start(solves.settings, watchdog)
    for number, each in enumerate(planned):
        with watchdog.absorbing_stops(), _after(each.event):
            for edit in each.edits:
                edit(problem)
        if watchdog.stopped is not None:
            return with_stop(result, watchdog)
        left = len(planned) - number
        with watchdog.part() as part, _after(each.event):
            options = StageOptions(each.event, each.pause * (left > 1), _within_a_share(part, left))
            own, stage = await solves.next_stage(problem, part, options)
        changed = list(by_given_name(problem, dict.fromkeys(stage["changed"])))
        stages.append(stage | {"assignment": own.assignment, "changed": changed})
        recoveries = result.recoveries + own.recoveries
        result = dataclasses.replace(own, stages=stages, recoveries=recoveries)
        if solves.clock is not None:
            result.metrics.simulated_seconds = solves.clock + each.pause * (left == 1)
        solves.end_stage(stage, result)
        if result.failure is not None:
            break
        if notify and left > 1 and own.stopped_by and own.status == "unknown":
            notify(f"stage {number:,} was stopped with no assignment: {own.explanation}")
    return result


@contextlib.contextmanager
def _after(event: str | None) -> Iterator[None]:
    """An event may bring what the algorithm does not take."""
    try:
        yield
    except InputError as error:
        if event is None:
            raise
        cause = f"after event {quoted(event)}, {error.cause}"
        raise InputError(cause, error.file, error.line) from error.__cause__


def _stages(events: Sequence[ScenarioEvent]) -> list[_Stage]:
    stages = [_Stage()]
    for event in events:
        stages[-1].pause += event.delay
        if event.edits:
            stages.append(_Stage(event.name, event.edits))
    return stages


def _within_a_share(watchdog: Watchdog, stages_left: int) -> OnPhase | None:
    """Stops a stage's solver once its share of the time left is used up and it has an answer.

    Roles that follow changes are left alone, as the later stages would lose all their work.
    """
    if watchdog.timeout is None or stages_left == 1:
        return None
    end = time.monotonic() + (watchdog.timeout - watchdog.seconds_into_the_run) / stages_left

    def watch(progress: PhaseProgress) -> None:
        launch, bounds = progress.running.launch, progress.bounds

        def stop() -> None:
            if launch.runs_until_stopped or (bounds is not None and bounds.has_a_solution):
                watchdog.stop("timeout", "reached this stage's share of the time limit")

        if launch.phase == "solve" and not isinstance(launch, FollowingLaunch):
            watchdog.call_later(end - time.monotonic(), stop)

    return watch
