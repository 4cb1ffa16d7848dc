"""One party's channels to all the others of its run. They outlive any connection."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from typing import Protocol

import msgspec
from nats.aio.client import Client
from nats.aio.msg import Msg

from dcop_actors.remote.transport.chunks import Gap, Inbox, Outbox, Parcel
from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.connecting.connection import Connection, Unrecoverable, first_of
from dcop_actors.remote.transport.heartbeat import LONGEST_FAREWELL, Heartbeat
from dcop_actors.remote.transport.party import COORDINATOR, Party, Peer
from dcop_actors.remote.transport.receipts import Receipts
from dcop_actors.remote.transport.stream import Stream

PATIENCES_OF_OUTAGE = 6
_PATIENCES_OF_FLUSH = 2
_LONGEST_FLUSH_SECONDS = 30
_FAREWELL_SECONDS = 2
_PAUSE_SECONDS = 0.005


class Listener(Protocol):
    """Is called on the link's thread."""

    def has_room(self) -> bool:
        """While it has none, mail stays with the broker, and then with its senders."""

    def on_parcel(self, sender: int, parcel: Parcel) -> None: ...
    def on_loss(self, place: int, farewell: str | None) -> None: ...
    def on_failure(self, cause: str) -> None:
        """The link is over."""

    def on_remark(self, text: str) -> None: ...


class Link:
    """A `Stream` carries the chunks of a coordinator and its hosts, and `Receipts` those of peers.

    Given a connection in place of a broker, it leaves it to the caller to run `session` on that.
    """

    def __init__(self, via: Broker | Connection, party: Party, listener: Listener) -> None:
        self.party, self._listener = party, listener
        self.ready = threading.Event()
        """This party reads its mail, so the run's stream exists if it has one."""
        self._outboxes = {place: Outbox() for place in party.others}
        self._inboxes = {place: Inbox() for place in party.others}
        self._asleep: dict[int, asyncio.Event] = {}
        self._last_gap: tuple[int, int] | None = None
        self._leaving = asyncio.Event()
        self._farewell, self._deletes_stream = b"", False
        if isinstance(via, Broker):
            outage = party.patience * PATIENCES_OF_OUTAGE
            via = Connection(via, self.session, listener.on_failure, outage)
        self._connection = via
        self.heartbeat = Heartbeat(party, listener.on_loss, self._connection.note_use)

    def start(self) -> None:
        self._connection.start()

    def watch(self, places: list[int]) -> None:
        self._connection.call(lambda: self.heartbeat.watch(places))

    def post(self, recipient: int, parcel: Parcel) -> None:
        """Its buffers must not change."""
        self._outboxes[recipient].post(parcel)
        if (alarm := self._asleep.pop(recipient, None)) is not None:
            self._connection.call(alarm.set)

    def backlog(self, recipient: int) -> int:
        return self._outboxes[recipient].backlog

    async def flush(self) -> None:
        """Until each who is still there has shown up and confirmed all, or nothing moves."""
        seconds = min(self.party.patience * _PATIENCES_OF_FLUSH, _LONGEST_FLUSH_SECONDS)
        confirmed, deadline = -1, 0.0
        while any(
            self.heartbeat.watches(place) and not (box.is_empty and place in self.heartbeat.heard)
            for place, box in self._outboxes.items()
        ):
            if confirmed < (now := sum(box.confirmed for box in self._outboxes.values())):
                confirmed, deadline = now, time.monotonic() + seconds
            if time.monotonic() > deadline:
                return
            await asyncio.sleep(_PAUSE_SECONDS)

    def close(self, farewell: str, delete_stream: bool = False) -> None:
        self._farewell = farewell[:LONGEST_FAREWELL].encode(errors="replace")
        self._deletes_stream = delete_stream
        self._connection.call(self._leaving.set)
        self._connection.close(_FAREWELL_SECONDS)

    async def session(self, client: Client) -> None:
        if isinstance(self.party, Peer):
            await self._among_peers(client, self.party)
        else:
            await self._through_stream(client)

    async def _through_stream(self, client: Client) -> None:
        stream = Stream(client, self.party)
        if self.party.place == COORDINATOR and not self.ready.is_set():
            await stream.create(self._listener.on_remark)
        await self.heartbeat.listen(client)
        if not self._leaving.is_set():
            for outbox in self._outboxes.values():
                outbox.probe()
            deliveries: asyncio.Queue[Msg] = asyncio.Queue()

            async def receive() -> None:
                await stream.subscribe(deliveries.put)
                await self._receive(deliveries, _acknowledge)

            await self._carry(client, stream, receive(), stream.watch_consumer())
        await self.heartbeat.say_farewell(client, self._farewell)
        if self._deletes_stream:
            await stream.delete()

    async def _among_peers(self, client: Client, peer: Peer) -> None:
        receipts = Receipts(client, peer, self._inboxes, self.heartbeat, self._refuse)
        await self.heartbeat.listen(client)
        await receipts.subscribe()
        if not self._leaving.is_set():
            receive = self._receive(receipts.deliveries, receipts.acknowledge)
            await self._carry(client, receipts, receive)
        await receipts.say_farewell(self._farewell)

    async def _carry(
        self, client: Client, carrier: Stream | Receipts, *jobs: Awaitable[None]
    ) -> None:
        await first_of(
            self._leaving.wait(),
            self.heartbeat.beat(client),
            *jobs,
            *(self._send(carrier, place) for place in self._outboxes),
        )

    async def _send(self, carrier: Stream | Receipts, recipient: int) -> None:
        outbox, alarm = self._outboxes[recipient], asyncio.Event()
        while True:
            alarm.clear()
            self._asleep[recipient] = alarm  # before looking, or a post in between would be missed
            if (chunk := outbox.next_chunk(carrier.chunk_bytes)) is None:
                await alarm.wait()
                continue
            self._asleep.pop(recipient, None)
            await carrier.store(recipient, chunk)
            outbox.confirm()

    async def _receive(
        self, deliveries: asyncio.Queue[Msg], acknowledge: Callable[[Msg], Awaitable[None]]
    ) -> None:
        self.ready.set()
        while True:
            delivery = await deliveries.get()
            while not self._listener.has_room():  # noqa: ASYNC110
                await asyncio.sleep(_PAUSE_SECONDS)
            self._take(delivery)
            await acknowledge(delivery)

    def _take(self, delivery: Msg) -> None:
        if (sender := self.party.sender_in(delivery.subject)) not in self._inboxes:
            return
        if isinstance(self.party, Peer) and not self.heartbeat.watches(sender):
            return  # the listener has been told that nothing more will come
        inbox = self._inboxes[sender]
        try:
            parcels = inbox.accept(delivery.data)
        except (msgspec.DecodeError, RecursionError):
            self._refuse(delivery)
            return
        except Gap:
            # A delivery can be lost between the servers of a cluster. A new consumer repeats it.
            if self._last_gap != (gap := (sender, inbox.expected)):
                self._last_gap = gap
                raise ConnectionError("a delivery was skipped") from None
            raise Unrecoverable("the broker has lost mail that it had said was stored") from None
        for parcel in parcels:
            self._connection.note_use()
            self._listener.on_parcel(sender, parcel)

    def _refuse(self, frame: Msg) -> None:
        self._listener.on_remark(f"refused a malformed frame of {len(frame.data):,} bytes")


async def _acknowledge(delivery: Msg) -> None:
    if delivery.reply:
        await delivery.ack()
