"""The solves of one scenario, each of which starts from the one before. Most have only one."""

import contextlib
import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import by_given_name, with_text_names
from dcop_actors.remote.known_hosts import KnownHosts
from dcop_actors.remote.options import HostOptions, importing_the_extra
from dcop_actors.runtime import events
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.backend import InProcess
from dcop_actors.runtime.phases.progress import OnPhase, PhaseProgress
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.plugins.registry import settings_in_force
from dcop_actors.runtime.result import Result, best_values, with_stop
from dcop_actors.runtime.reuse.kept import Kept
from dcop_actors.runtime.reuse.start import known_indices, remark_on_start
from dcop_actors.runtime.runner import Runner
from dcop_actors.runtime.scenario import (
    DEFAULT_ALGORITHM,
    Scenario,
    Settings,
    events_of,
    moved_on,
    schedule_of,
)
from dcop_actors.series.switching import Switching, moved
from dcop_actors.wording import Notify, warn_caller


class StageOptions(NamedTuple):
    """How one stage of a scenario with events is run."""

    event: str | None = None
    pause: float = 0
    """Seconds until the next."""
    on_phase: OnPhase | None = None


_NO_EVENT = StageOptions()


class Solves:
    def __init__(
        self,
        scenario: Scenario,
        given: Settings,
        observers: Sequence[events.Observer],
        notify: Notify | None,
        on_phase: OnPhase | None,
        hosting: HostOptions | None,
    ) -> None:
        self._scenario, self._given, self._hosting = scenario, given, hosting
        self._observers, self._notify, self._on_phase = observers, notify, on_phase
        self.settings = settings_in_force(scenario, given)
        self._switching = Switching(self.settings.switching_cost or 0)
        self._plan: Mapping[str, Any] = self.settings.start or {}
        """The latest allowed assignment."""
        self._start = self._plan
        self._kept: Kept | None = Kept()
        self._known_hosts = KnownHosts()
        self._begun = self._ended = 0  # stages; one that fails does not end
        self.clock: float | None = None
        """Simulated seconds since the first stage began, under the timed schedule."""

    async def only(self, watchdog: Watchdog) -> Result:
        """For a problem that does not change."""
        problem, self._kept = self._scenario.problem, None
        result = await self._solve(with_text_names(problem), watchdog, self._on_phase, 0)
        return _named(problem, result)

    async def next_stage(
        self, problem: Problem, watchdog: Watchdog, options: StageOptions = _NO_EVENT
    ) -> tuple[Result, dict[str, Any]]:
        """The result, and what a result's `stages` say of it."""
        if self.clock is None and schedule_of(self._scenario, self.settings) == "timed":
            self.clock = 0.0
        plan, as_it_is = self._plan, with_text_names(snapshot := problem.copy())
        events.announce(
            self._observers, started := events.StageStarted(self._begun, options.event, self.clock)
        )
        self._begun += 1
        on_phase = _within(started, [*filter(None, (self._on_phase, options.on_phase))])
        result = await self._solve(as_it_is, watchdog, on_phase, options.pause)
        self._ended += 1
        self._start = dict(best_values(result) or self._start)  # the user may change the result's
        if result.assignment:
            self._plan = self._start
        stage = {
            "event": options.event,
            "status": result.status,
            "cost": result.cost,
            "assignment": result.assignment,
            "changed": moved(as_it_is, plan, result.assignment or {}),
            "messages": result.metrics.messages,
            "bytes": result.metrics.bytes,
        }
        return _named(snapshot, result), stage

    def end_stage(self, stage: Mapping[str, Any], result: Result) -> None:
        events.announce(self._observers, events.StageEnded(self._begun - 1, stage, result))

    async def _solve(
        self, problem: Problem, watchdog: Watchdog, on_phase: OnPhase | None, pause: float
    ) -> Result:
        with watchdog.absorbing_stops():
            scenario, given = self._as_it_is_run(problem)
            if self._hosting is None or not self._hosting.wanted:
                result = await self._in_process(scenario, given, watchdog, on_phase, pause)
            else:
                with importing_the_extra():
                    from dcop_actors.remote.coordinator.hosted_run import run_on_hosts
                watching = self._observers, self._notify, on_phase
                result = await run_on_hosts(
                    scenario, given, self._hosting, watchdog, *watching, self._known_hosts
                )
            return dataclasses.replace(result, seed=self.settings.seed_in_force)
        return result_before_start(self.settings, watchdog)

    def _as_it_is_run(self, problem: Problem) -> tuple[Scenario, Settings]:
        given = dataclasses.replace(self._given, start=self._start)
        if self._ended:
            # With the same draws, a local search that has stalled would stall again.
            seed = self.settings.seed_in_force + self._ended
            given = dataclasses.replace(given.within(problem), seed=seed)
        elif (remark := remark_on_start(problem, self._start)) and self._notify is not None:
            self._notify(remark)
        elif remark and not known_indices(problem, self._start):
            warn_caller(remark)  # a program that edits its problem expects to lose some values
        problem = self._switching.added_to(problem, self._plan)
        if self._ended or events_of(self._scenario):  # a file may name what its events add
            return moved_on(self._scenario, problem), given
        return dataclasses.replace(self._scenario, problem=problem), given

    async def _in_process(
        self,
        scenario: Scenario,
        given: Settings,
        watchdog: Watchdog,
        on_phase: OnPhase | None,
        pause: float,
    ) -> Result:
        choose = ChosenRoles if self._kept is None else self._kept.choose_roles
        roles = choose(scenario, given, None if self._ended else self._notify)
        if talks_on := self.clock is not None and pause and roles.endless:
            roles.check_limit()  # which the last stage will need
            limit = min(pause, roles.settings.max_simulated or pause)
            roles.settings = dataclasses.replace(roles.settings, max_simulated=limit)
        with contextlib.closing(InProcess(roles.settings, watchdog, self.clock or 0)) as backend:
            watching = self._observers, on_phase
            result = await Runner(scenario, roles, backend, watchdog, *watching, self._kept).run()
        if self.clock is not None:
            passed = (result.metrics.simulated_seconds or 0) if talks_on else 0
            self.clock = round(backend.simulated_now + pause - passed, 12)
        return result


def result_before_start(settings: Settings, watchdog: Watchdog) -> Result:
    """All that can be said of a run that was stopped before its roles were chosen."""
    algorithm = settings.algorithm or DEFAULT_ALGORITHM
    name = algorithm if isinstance(algorithm, str) else getattr(algorithm, "__name__", "")
    return with_stop(Result(algorithm=name, seed=settings.seed_in_force), watchdog)


def _within(stage: events.StageStarted, watchers: Sequence[OnPhase]) -> OnPhase | None:
    def begin(progress: PhaseProgress) -> None:
        progress.stage = stage
        for watcher in watchers:
            watcher(progress)

    return begin if watchers else None


def _named(problem: Problem, result: Result) -> Result:
    """With the variables' names as the user gave them."""
    named = functools.partial(by_given_name, problem)
    assignment = result.assignment and named(result.assignment)
    closest = result.closest and result.closest | {
        "assignment": named(result.closest["assignment"])
    }
    own_roles = named(result.roles)
    return dataclasses.replace(result, assignment=assignment, closest=closest, roles=own_roles)
