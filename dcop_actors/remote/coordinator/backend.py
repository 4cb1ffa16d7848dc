"""The backend of a run, or of one attempt of it, whose agents live on hosts."""

from collections.abc import Mapping, Sequence

from dcop_actors.errors import InputError
from dcop_actors.model.effort import Halted, checkpoint
from dcop_actors.model.slices import Slice
from dcop_actors.remote import wire
from dcop_actors.remote.coordinator.hosts import UpdateReader
from dcop_actors.remote.coordinator.phase import RemotePhase
from dcop_actors.remote.coordinator.pool import HostPool
from dcop_actors.remote.shipping import name_digest, shipment_of
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import HostError
from dcop_actors.wording import quoted


class OnHosts:
    def __init__(self, pool: HostPool, roles: ChosenRoles, watchdog: Watchdog) -> None:
        self._pool, self._roles, self._watchdog = pool, roles, watchdog
        self._hosting, self._settings = pool.hosting, roles.settings
        self._check_settings()

    def _check_settings(self) -> None:
        if (schedule := self._settings.schedule_in_force) != "async":
            raise InputError(
                f"the {schedule} schedule simulates a network in one process; on several hosts, "
                "use --schedule async and no cycle limit or network"
            )
        if not (count := self._pool.count):
            raise InputError("--transport needs --hosts N, the number of hosts to wait for")
        if count < (named := len(self._settings.placement or ())):
            raise InputError(f'"placement" names {named} hosts, and the run has {count}')

    async def admit(self, slices: Mapping[str, Slice]) -> None:
        _check_names(slices)
        try:
            await self._claim_and_ship(slices)
            checkpoint()
        except Halted:
            if (stopped := self._watchdog.stopped) is not None and stopped[0] == "failure":
                raise HostError(stopped[1]) from None  # there is no result to speak of yet
            raise

    def open(self, launch: Launch, observers: Sequence[Observer]) -> PhaseRun:
        self._pool.phase = launch.phase
        return RemotePhase(launch, observers, self._hosts, self._shares, self._hosting.show_tables)

    @property
    def memory_limit(self) -> int:
        if self._hosting.processes:
            return self._watchdog.memory_limit
        return sum(ending.memory_limit for ending in self._ready)

    @property
    def memory_left(self) -> int:
        if self._hosting.processes:
            return self._watchdog.memory_left
        return min(ending.memory_left for ending in self._ready)

    async def _claim_and_ship(self, slices: Mapping[str, Slice]) -> None:
        hosts, host_of = await self._pool.claim(self._roles, slices)
        self._hosts = hosts
        self._shares: dict[int, dict[str, Slice]] = {at: {} for at in hosts.party.others}
        for name, own in slices.items():
            self._shares[host_of[name] + 1][name] = own
        directory = {name_digest(hosts.party.run, name): at + 1 for name, at in host_of.items()}
        limit = None if self._settings.memory_limit is None else self._watchdog.memory_limit
        limit = limit and min(limit, 2**63 - 1)

        def setup(at: int) -> wire.Setup:
            return wire.Setup(shipment_of(self._shares[at].values()), directory, limit)

        self._ready = list((await hosts.command(setup, UpdateReader())).values())


def _check_names(slices: Mapping[str, Slice]) -> None:
    for own in slices.values():
        for name in (own.variable.name, own.variable.owner):
            if not name.isascii() and name != name.encode(errors="replace").decode():
                raise InputError(
                    f"the name {quoted(name)} is not Unicode text, so it cannot be sent"
                )
