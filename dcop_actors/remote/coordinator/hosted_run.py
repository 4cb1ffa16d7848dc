"""One run whose agents live on hosts.

A run that outlives its hosts is a series of attempts. Each is an ordinary run, which starts from
the best assignment of those before. It has a name and a stream of its own at the broker, so
nothing that a host of an earlier attempt still sends can reach it.
"""

import contextlib
import dataclasses
from collections.abc import Sequence

import msgspec

from dcop_actors.model.problem import refuse_functions
from dcop_actors.remote.coordinator.backend import OnHosts
from dcop_actors.remote.coordinator.joined_results import is_proved, joined
from dcop_actors.remote.coordinator.losses import Losses
from dcop_actors.remote.coordinator.pool import HostPool
from dcop_actors.remote.known_hosts import KnownHosts
from dcop_actors.remote.options import HostOptions
from dcop_actors.runtime.events import Event, Observer, RunEnded
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import HostError, Result
from dcop_actors.runtime.runner import Runner, with_stop
from dcop_actors.runtime.scenario import Scenario, Settings
from dcop_actors.wording import Notify, listed

MOST_FRUITLESS_ATTEMPTS = 6


async def run_on_hosts(
    scenario: Scenario,
    given: Settings,
    hosting: HostOptions,
    watchdog: Watchdog,
    observers: Sequence[Observer],
    notify: Notify | None,
    on_phase: OnPhase | None,
    known: KnownHosts | None = None,
) -> Result:
    """The stages of a run share one `known`, so that none waits for a host that another lost."""
    roles = ChosenRoles(scenario, given, notify)
    refuse_functions(scenario.problem, "travel to a host")
    if known is None or hosting.processes:  # each stage starts processes of its own
        known = KnownHosts()
    losses, placement = Losses(observers), roles.settings.placement or {}
    with contextlib.closing(HostPool(hosting, placement, watchdog, known, losses, notify)) as pool:
        if hosting.outlives_hosts:
            attempts = _Attempts(scenario, given, roles, pool, losses, observers, on_phase)
            return await attempts.run(watchdog)
        backend = OnHosts(pool, roles, watchdog)
        return await Runner(scenario, roles, backend, watchdog, observers, on_phase).run()


class _Attempts:
    def __init__(
        self,
        scenario: Scenario,
        given: Settings,
        roles: ChosenRoles,
        pool: HostPool,
        losses: Losses,
        observers: Sequence[Observer],
        on_phase: OnPhase | None,
    ) -> None:
        self._scenario, self._given, self._pool, self._losses = scenario, given, pool, losses
        self._observers, self._on_phase = observers, on_phase
        self._unused_roles: ChosenRoles | None = roles
        seed, objective = int(roles.settings.seed or 0), scenario.problem.objective
        self._blank = Result(objective=objective, algorithm=roles.main.name, seed=seed)
        self._latest_end: RunEnded | None = None

    async def run(self, watchdog: Watchdog) -> Result:
        result, fruitless = await self._attempt(watchdog), 1
        while self._needs_another(result):
            if fruitless == MOST_FRUITLESS_ATTEMPTS:
                failure = (
                    f"{result.failure}; {fruitless} attempts in a row have lost a host without "
                    "getting further, so the run itself may be what ends them"
                )
                result = dataclasses.replace(result, failure=failure, explanation=failure)
                break
            self._announce_end(result)
            if start := result.assignment or (result.closest or {}).get("assignment"):
                self._given = dataclasses.replace(self._given, start=start)
            earlier, result = result, joined(result, await self._attempt(watchdog))
            fruitless = fruitless + 1 if _findings(result) == _findings(earlier) else 1
        return self._ended(result)

    async def _attempt(self, watchdog: Watchdog) -> Result:
        observers = [self._pass_on] if self._observers else []
        with watchdog.part() as part, part.absorbing_stops():
            self._pool.begin_attempt(part)
            # A runner fits the roles' parameters to the memory of its own hosts.
            roles = self._unused_roles or ChosenRoles(self._scenario, self._given, None)
            self._unused_roles, backend = None, OnHosts(self._pool, roles, part)
            runner = Runner(self._scenario, roles, backend, part, observers, self._on_phase)
            try:
                return await runner.run()
            except HostError as error:  # before any agent had started
                if not self._losses.all:
                    raise
                part.stop("failure", str(error))
        return with_stop(self._blank, part)

    def _needs_another(self, result: Result) -> bool:
        return result.failure is not None and self._pool.has_lost_a_host and not is_proved(result)

    def _ended(self, result: Result) -> Result:
        if result.failure is not None and self._pool.has_lost_a_host and is_proved(result):
            result = dataclasses.replace(result, failure=None, explanation=None)
        if result.stopped_by and self._pool.phase == "claiming" and self._losses.all:
            awaited = self._pool.awaited
            what = f"{listed(awaited)}, to which agents are pinned" if awaited else "hosts"
            explanation = f"{result.explanation}, while waiting for {what}"
            result = dataclasses.replace(result, explanation=explanation)
        self._losses.settle_the_rest()
        result = dataclasses.replace(result, recoveries=self._losses.recoveries)
        self._announce_end(result)
        self._losses.announce()
        return result

    def _pass_on(self, event: Event) -> None:
        """An attempt's end is held back, to be told with the result of the whole run so far."""
        if isinstance(event, RunEnded):
            self._latest_end = event
        else:
            for observer in self._observers:
                observer(event)

    def _announce_end(self, result: Result) -> None:
        if (end := self._latest_end) is not None:
            self._latest_end = None
            for observer in self._observers:
                observer(msgspec.structs.replace(end, result=result))


def _findings(result: Result) -> object:
    broken = result.closest and len(result.closest["broken"])
    return result.cost, result.lower_bound, result.upper_bound, broken
