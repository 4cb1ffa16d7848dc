"""One party from its own file to its result, and what it tells the others as it leaves."""

import dataclasses
from collections.abc import Sequence

from dcop_actors.errors import DcopError, InputError, blaming
from dcop_actors.formats.parties.reader import PartyFile
from dcop_actors.remote.parties.group import PartyGroup
from dcop_actors.remote.parties.holdings import Holdings
from dcop_actors.remote.parties.options import JoinOptions
from dcop_actors.remote.parties.runner import PartyRunner
from dcop_actors.remote.parties.terms import agree
from dcop_actors.remote.transport.connecting.broker import broker_at
from dcop_actors.remote.transport.meeting import meet
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import HostError, Result, with_stop
from dcop_actors.runtime.scenario import Scenario, Settings, at_setting, events_of, file_of
from dcop_actors.wording import Notify, quoted

_NEED_THE_WHOLE = (
    "roles",
    "placement",
    "network",
    "max_simulated",
    "max_cycles",
    "gap",
    "switching_cost",
)
_NEEDS = {
    "max_connections": "each party needs one connection",
    "max_subscriptions": "a party needs 3 subscriptions",
}
_KEYS = {"max_simulated": "simulated", "max_cycles": "cycles"}


async def join(
    party: PartyFile,
    given: Settings,
    options: JoinOptions,
    watchdog: Watchdog,
    observers: Sequence[Observer],
    notify: Notify,
) -> Result:
    """All that is wrong with the party's own file shows before the others hear of it."""
    scenario = party.scenario
    roles = ChosenRoles(scenario, given, notify)
    with blaming(file_of(scenario)):
        _check_settings(scenario, roles.settings)
        roles.settings.check_root(scenario.problem)
        roles.check_problem()
        holdings = Holdings(party.name, scenario.problem)
    roles.check_limit(can_simulate=False)
    roles.settings.set_limits(watchdog)
    broker = broker_at(options.transport, options.access)
    broker = dataclasses.replace(broker, needs=_NEEDS)
    if broker.warning is not None:
        notify(broker.warning)
    group = PartyGroup(watchdog, notify)
    meeting = meet(
        *(broker, options.run, party.name, party.others, group),
        wait=options.wait,
        patience=options.patience,
        watchdog=watchdog,
        notify=notify,
    )
    farewell = "was interrupted"
    try:
        group.begin(meeting)
        runner = PartyRunner(group, holdings, roles, watchdog, observers)
        with watchdog.absorbing_stops(), blaming(file_of(scenario)):
            agree(group, holdings, roles)
            await runner.run()
        result = with_stop(runner.result, watchdog)
        farewell = "has left" if result.failure is None else f"has left, as {result.failure}"
        runner.announce_the_end(result)
    except Exception as error:
        farewell = _farewell_after(error)
        raise
    finally:
        group.tell_of_any_stop()
        meeting.close(farewell)
    return result


def _check_settings(scenario: Scenario, settings: Settings) -> None:
    if events_of(scenario):
        raise InputError("has events, and parties solve a problem that stays as it is")
    for setting in _NEED_THE_WHOLE:
        if getattr(settings, setting) is not None:
            with at_setting(scenario, setting, settings):
                raise InputError(f"{quoted(_KEYS.get(setting, setting))} is not for `dcop join`")
    if (schedule := settings.schedule_in_force) != "async":
        with at_setting(scenario, "schedule", settings):
            raise InputError(f"the {schedule} schedule is for one process, not for `dcop join`")


def _farewell_after(error: Exception) -> str:
    """Any other error may quote this party's file."""
    if isinstance(error, HostError):
        return f"has left, as {error}"
    if isinstance(error, InputError):
        return "has left, as it cannot run its own part of the problem"
    return "has left, as a role failed there" if isinstance(error, DcopError) else "has failed"
