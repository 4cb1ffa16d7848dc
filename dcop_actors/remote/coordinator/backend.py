"""The backend of a run whose agents live on hosts."""

import contextlib
from collections.abc import Mapping, Sequence

from dcop_actors.errors import InputError
from dcop_actors.model.effort import Halted, checkpoint
from dcop_actors.model.slices import Slice
from dcop_actors.remote import wire
from dcop_actors.remote.coordinator.claiming import HostSearch
from dcop_actors.remote.coordinator.hosts import Hosts, UpdateReader
from dcop_actors.remote.coordinator.phase import RemotePhase
from dcop_actors.remote.coordinator.placement import place
from dcop_actors.remote.coordinator.processes import Processes
from dcop_actors.remote.known_roles import reference_to, role_id
from dcop_actors.remote.options import DEFAULT_PATIENCE, HostOptions
from dcop_actors.remote.shipping import name_digest, shipment_of
from dcop_actors.remote.transport.broker import Broker, broker_at
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.result import HostError
from dcop_actors.runtime.role import Actor
from dcop_actors.wording import Notify, quoted


class OnHosts:
    def __init__(
        self, hosting: HostOptions, roles: ChosenRoles, watchdog: Watchdog, notify: Notify | None
    ) -> None:
        self._hosting, self._settings, self._watchdog = hosting, roles.settings, watchdog
        self._notify: Notify = notify or (lambda text: None)
        self._patience = float(hosting.patience or DEFAULT_PATIENCE)
        self._placement = roles.settings.placement or {}
        self._count = int(hosting.processes or hosting.hosts or len(self._placement))
        all_chosen = (roles.main, *roles.own_roles.values())
        self._roles: list[type[Actor]] = list(dict.fromkeys(chosen.role for chosen in all_chosen))
        if roles.needs_tree:
            self._roles.append(roles.tree)
        self._chosen = roles
        self._cleanup = contextlib.ExitStack()
        self._hosts: Hosts | None = None
        self._check_settings()

    def _check_settings(self) -> None:
        if (schedule := self._settings.schedule_in_force) != "async":
            raise InputError(
                f"the {schedule} schedule simulates a network in one process; on several hosts, "
                "use --schedule async and no cycle limit or network"
            )
        if not self._count:
            raise InputError("--transport needs --hosts N, the number of hosts to wait for")
        if self._count < len(self._placement):
            raise InputError(
                f'"placement" names {len(self._placement)} hosts, and the run has {self._count}'
            )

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
        assert self._hosts is not None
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

    def close(self) -> None:
        self._cleanup.close()

    async def _claim_and_ship(self, slices: Mapping[str, Slice]) -> None:
        named, processes = list(self._placement), None
        if self._hosting.transport is None:
            named, processes = self._local_names(), Processes(self._watchdog, self._on_exit)
            opening = [self._chosen.opening.role] if self._chosen.opening else []
            references = list(filter(None, map(reference_to, [*self._roles, *opening])))
            self._cleanup.callback(processes.close)
            broker = await processes.start(named, references)
        else:
            broker = broker_at(self._hosting.transport, self._hosting.access)
            if broker.warning is not None:
                self._notify(broker.warning)
        pins = {owner: at for at, own in enumerate(self._placement.values()) for owner in own}
        host_of = place(slices, self._count, pins)
        self._shares: dict[int, dict[str, Slice]] = {at + 1: {} for at in range(self._count)}
        for name, own in slices.items():
            self._shares[host_of[name] + 1][name] = own
        self._hosts = hosts = await self._claim_hosts(broker, named)
        self._cleanup.callback(hosts.close)
        if processes is not None:
            self._cleanup.callback(processes.expect_exits)
            processes.count_memory()
        directory = {name_digest(hosts.party.run, name): at + 1 for name, at in host_of.items()}
        limit = None if self._settings.memory_limit is None else self._watchdog.memory_limit
        limit = limit and min(limit, 2**63 - 1)

        def setup(at: int) -> wire.Setup:
            return wire.Setup(shipment_of(self._shares[at].values()), directory, limit)

        self._ready = list((await hosts.command(setup, UpdateReader())).values())

    async def _claim_hosts(self, broker: Broker, named: Sequence[str]) -> Hosts:
        roles, watchdog = list(map(role_id, self._roles)), self._watchdog
        search = HostSearch(broker, roles, named, self._count, self._patience, watchdog)
        return await search.claim(
            lambda names: Hosts(broker, names, self._patience, watchdog, self._notify),
            (lambda text: None) if self._hosting.processes else self._notify,
        )

    def _local_names(self) -> list[str]:
        numbered = [f"host-{at + 1}" for at in range(self._count)]
        return list(dict.fromkeys([*self._placement, *numbered]))[: self._count]

    def _on_exit(self, host: str | None) -> None:
        if self._hosts is not None:
            self._hosts.give_up_on(host)


def _check_names(slices: Mapping[str, Slice]) -> None:
    for own in slices.values():
        for name in (own.variable.name, own.variable.owner):
            if not name.isascii() and name != name.encode(errors="replace").decode():
                raise InputError(
                    f"the name {quoted(name)} is not Unicode text, so it cannot be sent"
                )
