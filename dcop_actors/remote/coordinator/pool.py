"""The hosts of a run from one attempt to the next: who is held, who is lost, whose agents go where.

The hosts of an attempt stay claimed until those of the next have been claimed, so no other run
can take a survivor in between. A loss of any kind stops the attempt that is under way.
"""

import contextlib
import secrets
import threading
from collections.abc import Mapping, Sequence

from dcop_actors.model.slices import Slice
from dcop_actors.remote.coordinator.claiming import HostSearch
from dcop_actors.remote.coordinator.hosts import Hosts
from dcop_actors.remote.coordinator.losses import Loss, Losses
from dcop_actors.remote.coordinator.placement import place
from dcop_actors.remote.coordinator.processes import Processes
from dcop_actors.remote.known_hosts import KnownHosts
from dcop_actors.remote.known_roles import reference_to, role_id
from dcop_actors.remote.options import DEFAULT_PATIENCE, HostOptions
from dcop_actors.remote.transport.connecting.broker import Broker, broker_at
from dcop_actors.remote.transport.discovery import Offer
from dcop_actors.remote.transport.provision import with_needs
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.role import Actor
from dcop_actors.wording import Notify, quoted


class HostPool:
    """`watchdog` is that of the whole run."""

    def __init__(
        self,
        hosting: HostOptions,
        placement: Mapping[str, Sequence[str]],
        watchdog: Watchdog,
        known: KnownHosts,
        losses: Losses,
        notify: Notify | None,
    ) -> None:
        self.hosting, self.known, self._losses = hosting, known, losses
        self._placement, self._watchdog, self._attempt = placement, watchdog, watchdog
        self._notify: Notify = notify or (lambda text: None)
        self.patience = float(hosting.patience or DEFAULT_PATIENCE)
        self.count = int(hosting.processes or hosting.hosts or len(placement))
        self.holder = secrets.token_hex(8)
        self.phase = "claiming"
        self._broker: Broker | None = None
        self._processes: Processes | None = None
        self._hosts: Hosts | None = None
        self._held: list[Hosts] = []
        self._host_of: dict[str, Offer] = {}
        self._to_restart: set[str] = set()
        self._earlier_losses = 0
        self._lock = threading.Lock()  # a loss must count for the attempt that it stops

    def begin_attempt(self, watchdog: Watchdog) -> None:
        if self._hosts is not None:
            self._held.append(self._hosts)
        with self._lock:
            self._hosts, self._attempt, self.phase = None, watchdog, "claiming"
            self._earlier_losses = len(self._losses.all)

    @property
    def has_lost_a_host(self) -> bool:
        """In this attempt."""
        return len(self._losses.all) > self._earlier_losses

    @property
    def awaited(self) -> list[str]:
        """The lost hosts that agents are pinned to."""
        if self.hosting.processes or not self.known.has_had_hosts:
            return []
        return [name for name in self._named() if name not in self.known.names.values()]

    async def claim(
        self, roles: ChosenRoles, slices: Mapping[str, Slice]
    ) -> tuple[Hosts, dict[str, int]]:
        """With each variable's host, from 0 up."""
        played = _played_roles(roles)
        broker = self._broker = self._broker or await self._find_broker(roles, played)
        with self._lock:
            while self._processes is not None and self._to_restart:
                self._processes.start_host(self._to_restart.pop())
        named, host_of = self._named(), None
        if not self.known.has_had_hosts:  # now, so that no host has to wait for it
            host_of = place(slices, self.count, self._pins(named))
        search = HostSearch(broker, list(map(role_id, played)), named, self, self._attempt)
        hosts = await search.claim((lambda text: None) if self.hosting.processes else self._notify)
        self.phase, chosen = "setup", hosts.offers
        self._release_held()
        if self._processes is not None:
            self._processes.count_memory(self._attempt)
        if host_of is None:
            pins = self._places_to_keep(slices, chosen) | self._pins(named)
            host_of = place(slices, len(chosen), pins)
        before, self._host_of = self._host_of, {name: chosen[at] for name, at in host_of.items()}
        self._losses.settle(self._earlier_losses, before, self._host_of)
        return hosts, host_of

    def new_hosts(self, broker: Broker, chosen: Sequence[Offer]) -> Hosts:
        def on_lost(host: Offer, cause: str) -> None:
            if hosts is self._hosts:  # and not a survivor that leaves an earlier attempt
                self.lose(host.identifier, host.name, cause)

        hosts = Hosts(broker, chosen, self.patience, self._attempt, self._notify, on_lost)
        self._hosts = hosts
        return hosts

    def give_back(self, hosts: Hosts) -> None:
        self._hosts = None
        if self._held:
            self._held.append(hosts)  # some survivors may have come over already
        else:
            hosts.close()

    def count_on(self, chosen: Sequence[Offer]) -> None:
        if self.hosting.outlives_hosts:
            self.known.are_now({host.identifier: host.name for host in chosen})

    def lose(self, identifier: str | None, name: str, cause: str) -> None:
        """Safe from any thread."""
        failure = f"host {quoted(name)} {cause}"
        with self._lock:
            if name in self._to_restart:  # it said farewell, and has now exited
                return
            if self.hosting.outlives_hosts:
                self.known.names.pop(identifier or "", None)
                if self._processes is not None:
                    self._to_restart.add(name)
                seconds = self._watchdog.seconds_into_the_run
                self._losses.all.append(Loss(identifier, name, cause, self.phase, seconds))
            self._attempt.stop("failure", failure)
        if self.hosting.outlives_hosts:
            self._notify(failure + self._what_follows(name))

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            if self._processes is not None:
                self._processes.expect_exits()
                stack.callback(self._processes.close)
            if (hosts := self._hosts) is not None:
                self._hosts = None
                stack.callback(hosts.close)
            self._release_held()

    def _what_follows(self, lost: str) -> str:
        if self._watchdog.stopped is not None:
            return ""
        if lost in self.awaited:
            return "; the agents that are pinned to it wait for its return"
        return "; it is started again" if self.hosting.processes else "; the run goes on without it"

    def _release_held(self) -> None:
        while self._held:
            self._held.pop().close()

    async def _find_broker(self, roles: ChosenRoles, played: Sequence[type[Actor]]) -> Broker:
        if self.hosting.transport is not None:
            broker = broker_at(self.hosting.transport, self.hosting.access)
            if broker.warning is not None:
                self._notify(broker.warning)
            return with_needs(broker, self.count)
        self._processes = processes = Processes(self._watchdog, self._on_exit)
        opening = [roles.opening.role] if roles.opening else []
        references = list(filter(None, map(reference_to, [*played, *opening])))
        return await processes.start(self._named(), references)

    def _on_exit(self, name: str | None, cause: str) -> None:
        if name is None:
            self._watchdog.stop("failure", cause)
        else:
            identifiers = {known: key for key, known in list(self.known.names.items())}
            self.lose(identifiers.get(name), name, cause)
        if (hosts := self._hosts) is not None:
            hosts.give_up_on(name)

    def _named(self) -> list[str]:
        """The hosts that the run must have, in the order of their places."""
        if self.hosting.processes:
            numbered = [f"host-{at + 1}" for at in range(self.count)]
            return list(dict.fromkeys([*self._placement, *numbered]))[: self.count]
        has_had_all = self.known.has_had_hosts
        return [name for name, owners in self._placement.items() if owners or not has_had_all]

    def _pins(self, named: Sequence[str]) -> dict[str, int]:
        return {
            owner: at for at, name in enumerate(named) for owner in self._placement.get(name, ())
        }

    def _places_to_keep(
        self, slices: Mapping[str, Slice], chosen: Sequence[Offer]
    ) -> dict[str, int]:
        """By owner. A survivor keeps its agents, and a newcomer takes all of one lost host's."""
        earlier = dict.fromkeys(self._host_of.values())
        places = {host: at for at, host in enumerate(chosen) if host in earlier}
        newcomers = {at: host.name for at, host in enumerate(chosen) if host not in earlier}
        gone = [host for host in earlier if host not in places]
        for host in sorted(gone, key=lambda host: host.name not in newcomers.values()):
            if newcomers:  # its namesake, if there is one
                places[host] = min(newcomers, key=lambda at: newcomers[at] != host.name)
                del newcomers[places[host]]
        return {
            slices[name].variable.owner: places[host]
            for name, host in self._host_of.items()
            if host in places
        }


def _played_roles(roles: ChosenRoles) -> list[type[Actor]]:
    all_chosen = (roles.main, *roles.own_roles.values())
    played: list[type[Actor]] = list(dict.fromkeys(chosen.role for chosen in all_chosen))
    return [*played, roles.tree] if roles.needs_tree else played
