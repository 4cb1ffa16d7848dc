"""`dcop host`: wait for a call, serve one run, and wait again."""

import asyncio
import contextlib
import gc
import queue
import secrets
import threading

import msgspec
from nats.aio.client import Client
from nats.aio.msg import Msg

from dcop_actors.remote.host.run import HostRun
from dcop_actors.remote.known_roles import KnownRoles, NotServed
from dcop_actors.remote.transport import discovery
from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.connecting.connection import CONNECTION_ERRORS, Connection
from dcop_actors.remote.transport.party import COORDINATOR, Party
from dcop_actors.remote.transport.provision import with_needs
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.result import HostError
from dcop_actors.runtime.role import Actor
from dcop_actors.wording import Notify, quoted

_PING_SECONDS = 2
_PONG_SECONDS = 5
_POLL_SECONDS = 0.2
_FAREWELLS = 20


class Host:
    def __init__(
        self,
        name: str,
        broker: Broker,
        known_roles: KnownRoles,
        memory_cap: int | None,
        notify: Notify,
    ) -> None:
        self._name, self._broker, self._known_roles = name, with_needs(broker, None), known_roles
        self._memory_cap, self._notify = memory_cap, notify
        self._identifier = secrets.token_hex(8)
        self._news: queue.SimpleQueue[Party | HostError | None] = queue.SimpleQueue()
        self._claim: discovery.Claim | None = None
        self._claim_lock = threading.Lock()
        self._serving: Party | None = None
        self._run: HostRun | None = None
        self._stopping = False
        self._last_refusal: str | None = None
        self._client: Client | None = None

    def serve(self) -> None:
        """Until `stop`, or until the broker turns this host away."""
        self._connection = connection = Connection(
            self._broker, self._answer_calls, lambda why: self._news.put(HostError(why)), None
        )
        connection.start()
        try:
            while not self._stopping and (news := self._next_news()) is not None:
                if isinstance(news, HostError):
                    raise news
                self._serve_run(news)
                gc.collect()  # or the run's tables would count as memory that the next one has
                with self._claim_lock:
                    if self._claim is not None and self._claim.party == news:
                        self._claim = None
        finally:
            connection.close()

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True
        self._news.put(None)
        if (run := self._run) is not None:
            run.leave("was told to stop")

    def _next_news(self) -> Party | HostError | None:
        """In short waits, as on Windows not even Ctrl-C cuts one short."""
        while True:
            with contextlib.suppress(queue.Empty):
                return self._news.get(timeout=_POLL_SECONDS)

    def _serve_run(self, party: Party) -> None:
        with Watchdog() as watchdog, rare_collections():
            self._run = run = HostRun(self._known_roles, watchdog, self._memory_cap, self._notify)
            self._serving = party
            if self._stopping:
                self.stop()
            try:
                outcome = asyncio.run(run.serve(with_needs(self._broker, party.hosts), party))
            finally:
                self._run = None
        self._notify(f"run {party.run}: {outcome}")
        if (failure := run.link_failure) is not None:
            farewell = f"dropped the run: {failure}".replace(f" at {self._broker.url}", "")
            self._connection.call(lambda: asyncio.ensure_future(self._explain(party, farewell)))

    async def _explain(self, party: Party, farewell: str) -> None:
        """For a link that failed and could not. Repeated, as the claims may not all be in yet."""
        for _ in range(_FAREWELLS):
            with contextlib.suppress(*CONNECTION_ERRORS):
                if self._client is not None:
                    await self._client.publish(party.beat_subject(party.place), farewell.encode())
            await asyncio.sleep(party.patience / _FAREWELLS)

    async def _answer_calls(self, client: Client) -> None:
        self._client = client

        async def answer(request: Msg) -> None:
            offer = self._offer_for(request)
            if request.reply:
                await client.publish(request.reply, msgspec.msgpack.encode(offer))

        for subject in (discovery.CALL_SUBJECT, discovery.claim_subject(self._identifier)):
            await client.subscribe(subject, cb=answer)
        await client.flush(_PONG_SECONDS)
        self._notify(f"{quoted(self._name)} serves runs at {self._broker.url}")
        while True:
            await asyncio.sleep(_PING_SECONDS)
            await client.flush(_PONG_SECONDS)

    def _offer_for(self, request: Msg) -> discovery.Offer:
        free, refusal = False, None
        try:
            if request.subject == discovery.CALL_SUBJECT:
                call = discovery.decoded(request.data, discovery.Call)
                for role in call.roles:
                    self._known_roles.find(role, Actor)
                free = self._is_free_for(call.holder)
            else:
                free = self._grant(discovery.decoded(request.data, discovery.Claim))
        except discovery.Refused as error:
            refusal = f"refused a call: {error}"
        except NotServed as error:
            refusal = str(error)
        if refusal is not None and refusal != self._last_refusal:  # callers ask again and again
            self._notify(f"{quoted(self._name)} {refusal}")
            self._last_refusal = refusal
        return discovery.Offer(
            *discovery.own_versions(), self._name, self._identifier, free, refusal
        )

    def _is_free_for(self, holder: str) -> bool:
        """Not for a third attempt while it has yet to get out of the first."""
        claim = self._claim
        is_free = claim is None or (claim.holder, claim.party) == (holder, self._serving)
        return is_free and not self._stopping

    def _grant(self, claim: discovery.Claim) -> bool:
        party = claim.party
        with self._claim_lock:
            is_new = claim != self._claim and COORDINATOR < party.place <= party.hosts
            if is_new and self._is_free_for(claim.holder):
                if (run := self._run) is not None:
                    run.leave("goes on to the next attempt")
                self._claim = claim
                self._news.put(party)
            return self._claim == claim
