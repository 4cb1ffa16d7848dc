"""One run whose agents live on hosts."""

import contextlib
from collections.abc import Sequence

from dcop_actors.model.problem import refuse_functions
from dcop_actors.remote.coordinator.backend import OnHosts
from dcop_actors.remote.options import HostOptions
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.runner import Runner
from dcop_actors.runtime.scenario import Scenario, Settings
from dcop_actors.wording import Notify


async def run_on_hosts(
    scenario: Scenario,
    given: Settings,
    hosting: HostOptions,
    watchdog: Watchdog,
    observers: Sequence[Observer],
    notify: Notify | None,
    on_phase: OnPhase | None,
) -> Result:
    roles = ChosenRoles(scenario, given, notify)
    refuse_functions(scenario.problem, "travel to a host")
    with contextlib.closing(OnHosts(hosting, roles, watchdog, notify)) as backend:
        return await Runner(scenario, roles, backend, watchdog, observers, on_phase).run()
