"""One run whose agents live on hosts.

A run that outlives its hosts is a series of attempts. Each is an ordinary run, which starts from
the best assignment of those before. It has a name and a stream of its own at the broker, so
nothing that a host of an earlier attempt still sends can reach it.
"""

import contextlib
import dataclasses
from collections.abc import Sequence

import msgspec

from dcop_actors.errors import blaming
from dcop_actors.model.problem_access import refuse_functions
from dcop_actors.remote.coordinator.backend import OnHosts
from dcop_actors.remote.coordinator.joined_results import is_proved, joined
from dcop_actors.remote.coordinator.losses import Losses
from dcop_actors.remote.coordinator.pool import HostPool
from dcop_actors.remote.known_hosts import KnownHosts
from dcop_actors.remote.options import HostOptions
from dcop_actors.runtime.events import Event, HostLost, Observer, RunEnded, RunStarted, announce
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import HostError, Result, best_values, with_stop
from dcop_actors.runtime.runner import Runner
from dcop_actors.runtime.scenario import Scenario, Settings, file_of
from dcop_actors.wording import Notify, listed, quoted

MOST_FRUITLESS_ATTEMPTS = 6


async def run_on_hosts(
    scenario: Scenario,
    given: Settings,
    hosting: HostOptions,
    watchdog: Watchdog,
    observers: Sequence[Observer],
    notify: Notify | None,
    on_phase: OnPhase | None,
    known: KnownHosts,
) -> Result:
    """The stages of a run share one `known`, so that none waits for a host that another lost."""
    roles = ChosenRoles(scenario, given, notify)
    refuse_functions(scenario.problem, "travel to a host")
    with blaming(file_of(scenario)):
        roles.check_limit(can_simulate=False)
    if hosting.processes:  # each stage starts processes of its own
        known = KnownHosts()
    losses, placement = Losses(), roles.settings.placement or {}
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
        seed, objective = roles.settings.seed_in_force, scenario.problem.objective
        self._blank = Result(objective=objective, algorithm=roles.main.name, seed=seed)
        self._so_far = self._blank
        self._untold_end: RunEnded | None = None
        self._told_recoveries = 0

    async def run(self, watchdog: Watchdog) -> Result:
        result, fruitless = await self._attempt(watchdog), 1
        while self._is_cut_short(result) and not is_proved(result):
            if fruitless == MOST_FRUITLESS_ATTEMPTS:
                failure = (
                    f"{result.failure}; {fruitless} attempts in a row have lost a host without "
                    "getting further, so the run itself may be what ends them"
                )
                result = dataclasses.replace(result, failure=failure, explanation=failure)
                break
            if start := best_values(result):
                self._given = dataclasses.replace(self._given, start=start)
            self._so_far = result
            result = joined(result, await self._attempt(watchdog))
            fruitless = fruitless + 1 if _findings(result) == _findings(self._so_far) else 1
        self._losses.settle_the_rest()
        result = dataclasses.replace(self._explained(result), recoveries=self._losses.recoveries)
        self._tell_of_the_end(result)
        return result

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
                if not (self._losses.all or self._pool.known.has_had_hosts):
                    raise
                part.stop("failure", str(error))
        return with_stop(self._blank, part)

    def _is_cut_short(self, result: Result) -> bool:
        return result.failure is not None and self._pool.has_lost_a_host

    def _explained(self, result: Result) -> Result:
        if self._is_cut_short(result) and is_proved(result):  # the host had done its part
            return dataclasses.replace(result, failure=None, explanation=None)
        if result.stopped_by and (awaited := self._pool.awaited) and self._pool.phase == "claiming":
            hosts = listed(map(quoted, awaited))
            wait = f"while pinned agents waited for the return of {hosts}"
            return dataclasses.replace(result, explanation=f"{result.explanation}, {wait}")
        return result

    def _pass_on(self, event: Event) -> None:
        """An attempt's end is held back until it is known whether it is the end of the run."""
        if isinstance(event, RunEnded):
            self._untold_end = event
            return
        if isinstance(event, RunStarted):
            self._tell_of_the_end(self._so_far)
        announce(self._observers, event)

    def _tell_of_the_end(self, result: Result) -> None:
        if (end := self._untold_end) is not None:
            self._untold_end = None
            announce(self._observers, msgspec.structs.replace(end, result=result))
        for recovery in self._losses.recoveries[self._told_recoveries :]:
            self._told_recoveries += 1
            announce(self._observers, HostLost(recovery))


def _findings(result: Result) -> object:
    broken = result.closest and len(result.closest["broken"])
    return result.cost, result.lower_bound, result.upper_bound, broken
