"""Finding enough free hosts for a run, and claiming all of them or none.

A run that has had hosts before waits for those, until they have been silent for the patience. It
takes spares up to its full number if there are any, and does not wait for them.
"""

import asyncio
import contextlib
import random
import time
from collections.abc import Sequence
from typing import Protocol

import msgspec
from nats.aio.client import Client
from nats.aio.msg import Msg

from dcop_actors.model.effort import checkpoint
from dcop_actors.remote.coordinator.hosts import Hosts
from dcop_actors.remote.known_hosts import KnownHosts
from dcop_actors.remote.transport import discovery
from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.connecting.connection import CONNECTION_ERRORS, Connection
from dcop_actors.remote.transport.heartbeat import silence
from dcop_actors.remote.transport.link import PATIENCES_OF_OUTAGE
from dcop_actors.remote.transport.party import Party
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.result import HostError
from dcop_actors.wording import Notify, counted, listed, printable, quoted

_POLL_SECONDS = 0.01
_CALL_SECONDS = 0.1
_OFFER_SECONDS = 1.5
_QUIET_SECONDS = 1.0
_MOST_BACKOFF_SECONDS = 0.3
_CALLS_FOR_SPARES = 2


class Claimant(Protocol):
    holder: str
    count: int
    patience: float
    known: KnownHosts

    def new_hosts(self, broker: Broker, chosen: Sequence[discovery.Offer]) -> Hosts: ...
    def give_back(self, hosts: Hosts) -> None:
        """Not all of them could be claimed."""

    def count_on(self, chosen: Sequence[discovery.Offer]) -> None:
        """No other run has taken one of them, so one that is missing from now on is lost."""

    def lose(self, identifier: str, name: str, cause: str) -> None: ...


class HostSearch:
    """`named` are the hosts that the run must have, in the order of their places."""

    def __init__(
        self,
        broker: Broker,
        roles: list[discovery.RoleId],
        named: Sequence[str],
        claimant: Claimant,
        watchdog: Watchdog,
    ) -> None:
        self._broker, self._named, self._claimant = broker, named, claimant
        self._known, self._patience, self._watchdog = claimant.known, claimant.patience, watchdog
        self._call = msgspec.msgpack.encode(
            discovery.Call(*discovery.own_versions(), "a run", roles, claimant.holder)
        )
        self._offers: dict[str, tuple[float, discovery.Offer]] = {}
        self._client: Client | None = None
        # Silence is counted in calls that reached the broker, so its outage is no host's death.
        self._calls = 0
        self._answered_call: dict[str, int] = {}

    async def claim(self, notify: Notify) -> Hosts:
        self._connection = Connection(
            self._broker,
            self._call_out,
            lambda cause: self._watchdog.stop("failure", cause),
            self._patience * PATIENCES_OF_OUTAGE,
        )
        self._connection.start()
        try:
            started, said = time.monotonic(), ""
            while True:
                await asyncio.sleep(_POLL_SECONDS)
                checkpoint()
                offers = self._fresh_offers()
                chosen = self._choice([each for each in offers if each.free])
                if self._known.has_had_hosts and not self._have_all_answered(offers):
                    continue
                if chosen:
                    if hosts := await self._claim_all(chosen):
                        return hosts
                    self._offers = {}
                    await asyncio.sleep(random.uniform(0, _MOST_BACKOFF_SECONDS))
                elif (waited := time.monotonic() - started) > _QUIET_SECONDS:
                    if waited > self._patience:
                        self._check_fitness(offers)
                    if said != (said := self._shortage(offers)):
                        notify(said)
        finally:
            self._connection.close()

    def _fresh_offers(self) -> list[discovery.Offer]:
        oldest = time.monotonic() - _OFFER_SECONDS
        offers = [offer for heard, offer in list(self._offers.values()) if heard > oldest]
        return sorted(offers, key=lambda offer: (offer.name, offer.identifier))

    def _have_all_answered(self, offers: list[discovery.Offer]) -> bool:
        """Whether the known hosts have all answered, and any spares have had the time to."""
        known, calls_of_patience = dict(self._known.names), self._patience / _CALL_SECONDS
        for identifier, name in known.items():
            if self._calls - self._answered_call.get(identifier, 0) > calls_of_patience:
                self._claimant.lose(identifier, name, silence(self._patience))
        may_come = known or self._named or any(offer.refusal is None for offer in offers)
        if not may_come and self._calls > calls_of_patience * PATIENCES_OF_OUTAGE:
            seconds = self._patience * PATIENCES_OF_OUTAGE
            headline = f"every host is lost, and no other has come in {seconds:g} s"
            raise HostError("\n".join([headline, *_refusals(offers)]))
        is_full = sum(offer.free for offer in offers) >= self._claimant.count
        have_answered = known.keys() <= {offer.identifier for offer in offers}
        return have_answered and (is_full or self._calls > _CALLS_FOR_SPARES)

    @property
    def _least(self) -> int:
        if not self._known.has_had_hosts:
            return self._claimant.count
        known = list(self._known.names.values())
        awaited = [name for name in self._named if name not in known]
        return min(len(known) + len(awaited), self._claimant.count) or 1

    def _choice(self, offers: list[discovery.Offer]) -> list[discovery.Offer] | None:
        offers = sorted(offers, key=lambda offer: offer.identifier not in self._known.names)
        by_name = {offer.name: offer for offer in reversed(offers)}
        if len(offers) < self._least or not by_name.keys() >= set(self._named):
            return None
        chosen = [by_name[name] for name in self._named]
        others = (offer for offer in offers if offer not in chosen)
        return [*chosen, *others][: self._claimant.count]

    def _check_fitness(self, offers: list[discovery.Offer]) -> None:
        """Waiting is for hosts that are busy or have yet to start, and not for unfit ones."""
        fit = [offer for offer in offers if offer.refusal is None]
        if self._choice(fit) is None and self._choice(offers) is not None:
            raise HostError("\n".join(["too few hosts can take this run:", *_refusals(offers)]))

    def _shortage(self, offers: list[discovery.Offer]) -> str:
        free = [offer.name for offer in offers if offer.free]
        busy = [offer.name for offer in offers if not offer.free and offer.refusal is None]
        missing = [name for name in self._named if name not in free]
        lists = {"free": free, "busy": busy, "needed by name": missing}
        facts = [f"{label}: {listed(names)}" for label, names in lists.items() if names]
        wanted = f"{counted(self._least, 'host')} at {self._broker.url}"
        headline = f"waiting for {wanted}; {'; '.join(facts) or 'none is free'}"
        return "\n".join([headline, *_refusals(offers)])

    async def _claim_all(self, chosen: list[discovery.Offer]) -> Hosts | None:
        hosts = self._claimant.new_hosts(self._broker, chosen)
        with contextlib.ExitStack() as stack:
            hosts.link.start()
            stack.callback(self._claimant.give_back, hosts)
            while not hosts.link.ready.is_set():
                checkpoint()
                await asyncio.sleep(_POLL_SECONDS)
            # In one order for all, so that of two rival runs one gets every host.
            for place, offer in sorted(enumerate(chosen, 1), key=lambda at: at[1].identifier):
                party = msgspec.structs.replace(hosts.party, place=place)
                if (granted := await self._claim(offer, party)) is None:
                    self._claimant.count_on(chosen)
                if not granted:
                    return None
            self._claimant.count_on(chosen)
            hosts.link.watch(hosts.party.others)
            stack.pop_all()
        return hosts

    async def _claim(self, offer: discovery.Offer, party: Party) -> bool | None:
        """None if the host does not answer."""
        claim = discovery.Claim(*discovery.own_versions(), "a run", party, self._claimant.holder)
        request, answers = msgspec.msgpack.encode(claim), list[bool | None]()

        async def ask() -> None:
            granted = None
            with contextlib.suppress(*CONNECTION_ERRORS, discovery.Refused):
                if self._client is not None:
                    subject = discovery.claim_subject(offer.identifier)
                    answer = await self._client.request(subject, request, self._patience)
                    granted = discovery.decoded(answer.data, discovery.Offer).free
            answers.append(granted)

        self._connection.call(lambda: asyncio.ensure_future(ask()))
        while not answers:
            checkpoint()
            await asyncio.sleep(_POLL_SECONDS / 5)
        return answers[0]

    async def _call_out(self, client: Client) -> None:
        self._client, inbox = client, client.new_inbox()
        await client.subscribe(inbox, cb=self._hear)
        while True:
            await client.publish(discovery.CALL_SUBJECT, self._call, reply=inbox)
            await client.flush(round(self._patience) + 1)
            self._connection.note_use()
            self._calls += 1
            await asyncio.sleep(_CALL_SECONDS)

    async def _hear(self, answer: Msg) -> None:
        try:
            offer = discovery.decoded(answer.data, discovery.Offer)
        except discovery.OtherVersion as error:
            name = error.versions.name
            offer = discovery.Offer(*discovery.own_versions(), name, name, False, error.difference)
        except discovery.Refused:
            return  # such as the broker's word that no host listens
        self._offers[offer.identifier] = time.monotonic(), offer
        self._answered_call[offer.identifier] = self._calls


def _refusals(offers: list[discovery.Offer]) -> list[str]:
    return [
        f"  host {quoted(offer.name)} {printable(offer.refusal)}"
        for offer in offers
        if offer.refusal is not None
    ]
