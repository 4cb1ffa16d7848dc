"""The solves of one scenario, each of which starts from the one before. Most have only one."""

import contextlib
import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

from dcop_actors.model.problem import Problem, by_given_name, with_text_names
from dcop_actors.remote.options import HostOptions, importing_the_extra
from dcop_actors.runtime import events
from dcop_actors.runtime.limits.memory import parse_size
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.backend import InProcess
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.runner import Runner
from dcop_actors.runtime.scenario import Scenario, Settings, moved_on, settings_of
from dcop_actors.series.switching import Switching, moved
from dcop_actors.wording import Notify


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
        self.settings = settings_of(scenario).overridden_by(given)
        self._switching = Switching(self.settings.switching_cost or 0)
        self._plan: Mapping[str, Any] = self.settings.start or {}
        """The latest allowed assignment."""
        self._start = self._plan
        self.stages = 0
        self.clock = 0.0 if self.settings.schedule == "timed" else None

    def set_limits(self, watchdog: Watchdog) -> None:
        """The file may have limits of its own."""
        watchdog.timeout = self.settings.timeout
        if self.settings.memory_limit is not None:
            watchdog.memory_limit = parse_size(self.settings.memory_limit)

    async def only(self, watchdog: Watchdog) -> Result:
        """For a problem that does not change."""
        problem = self._scenario.problem
        return _named(problem, await self._solve(with_text_names(problem), watchdog))

    async def next_stage(
        self, problem: Problem, watchdog: Watchdog, event: str | None = None
    ) -> tuple[Result, dict[str, Any]]:
        """The result, and what a result's `stages` say of it."""
        number, plan, as_text = self.stages, self._plan, with_text_names(problem)
        self._announce(events.StageStarted(number, event, self.clock))
        self.stages += 1
        result = await self._solve(as_text, watchdog)
        self._plan = result.assignment or plan
        self._start = result.assignment or (result.closest or {}).get("assignment") or self._start
        stage = {
            "event": event,
            "status": result.status,
            "cost": result.cost,
            "assignment": result.assignment,
            "changed": moved(as_text, plan, result.assignment or {}),
            "messages": result.metrics.messages,
            "bytes": result.metrics.bytes,
        }
        return _named(problem, result), stage

    def end_stage(self, stage: Mapping[str, Any], result: Result) -> None:
        self._announce(events.StageEnded(self.stages - 1, stage, result))

    async def _solve(self, problem: Problem, watchdog: Watchdog) -> Result:
        problem = self._switching.added_to(problem, self._plan)
        scenario, given = dataclasses.replace(self._scenario, problem=problem), self._given
        if self.stages > 1:
            scenario, given = moved_on(scenario, problem), given.within(problem)
        given = dataclasses.replace(given, start=self._start)
        watching = self._observers, self._notify, self._on_phase
        if self._hosting is not None and self._hosting.wanted:
            with importing_the_extra():
                from dcop_actors.remote.coordinator.hosted_run import run_on_hosts
            return await run_on_hosts(scenario, given, self._hosting, watchdog, *watching)
        roles = ChosenRoles(scenario, given, self._notify)
        with contextlib.closing(InProcess(roles.settings, watchdog)) as backend:
            runner = Runner(scenario, roles, backend, watchdog, self._observers, self._on_phase)
            return await runner.run()

    def _announce(self, event: events.Event) -> None:
        for observer in self._observers:
            observer(event)


def _named(problem: Problem, result: Result) -> Result:
    """With the variables' names as the user gave them."""
    named = functools.partial(by_given_name, problem)
    assignment = result.assignment and named(result.assignment)
    closest = result.closest and result.closest | {
        "assignment": named(result.closest["assignment"])
    }
    own_roles = named(result.roles)
    return dataclasses.replace(result, assignment=assignment, closest=closest, roles=own_roles)
