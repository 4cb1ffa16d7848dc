"""A run's JetStream stream: a work queue on disk, with a subject for each channel.

A sender publishes one chunk at a time, and again until the broker says that it is stored, so a
channel's chunks lie in the stream in order. The broker keeps each until its recipient has
acknowledged it. Delivery is at least once, and a chunk's number tells the repeats.

A full channel holds its sender back. A single server sees to that, by refusing more. With replicas
the sender does, by asking how far the recipient's consumer has come.
"""

import asyncio
import contextlib
import re
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import api, errors

from dcop_actors.remote.transport.connecting.connection import Unrecoverable
from dcop_actors.remote.transport.jetstream import JetStream
from dcop_actors.remote.transport.party import Party
from dcop_actors.remote.transport.provision import (
    CHUNK_SIZES,
    CHUNKS_IN_CHANNEL,
    CHUNKS_IN_DELIVERY,
    make_stream,
    stream_bytes,
)
from dcop_actors.wording import Notify, printable

_REDELIVERY_SECONDS = 10
_FULL_PAUSE_SECONDS = 0.005
_FULL = ("maximum messages per subject exceeded", "maximum bytes exceeded")
_TOO_MANY_CONSUMERS, _TOO_MANY_PENDING = 10026, 10121


class Stream:
    """As seen through one connection."""

    def __init__(self, client: Client, party: Party) -> None:
        self._client, self._party = client, party
        self._jetstream = JetStream(client, party.patience)
        self._api, self._ask = self._jetstream.api, self._jetstream.ask
        self._is_replicated: bool | None = None
        self._undelivered: dict[int, deque[int]] = defaultdict(deque)
        """By recipient, where in a replicated stream lie the chunks that may still be waiting."""
        self.chunk_bytes = min(CHUNK_SIZES[-1], client.max_payload)
        """It grows once the stream's size is known."""

    async def create(self, notify: Notify = lambda text: None) -> None:
        # A connection that is refused its subscriptions later could not delete the stream.
        trials = [await self._client.subscribe(self._client.new_inbox()) for _ in range(3)]
        for trial in trials:
            await trial.unsubscribe()
        await make_stream(self._jetstream, self._party, notify)

    async def delete(self) -> None:
        with contextlib.suppress(errors.APIError):
            await self._api.delete_stream(self._party.stream)

    async def subscribe(self, on_chunk: Callable[[Msg], Awaitable[None]]) -> None:
        """With a new consumer, which starts at once from all that is unacknowledged."""
        party, inbox = self._party, self._client.new_inbox()
        await self._client.subscribe(inbox, cb=on_chunk)
        await self._look_at_stream()
        config = api.ConsumerConfig(
            durable_name=(name := _consumer(party.place)),
            filter_subject=party.mail_subject(party.place, "*"),
            deliver_subject=inbox,
            ack_wait=_REDELIVERY_SECONDS,
            max_ack_pending=CHUNKS_IN_DELIVERY,
        )
        with contextlib.suppress(errors.NotFoundError):
            await self._ask(lambda: self._api.delete_consumer(party.stream, name))
        while True:
            try:
                await self._ask(lambda: self._api.add_consumer(party.stream, config))
                return None
            except errors.APIError as error:
                if error.err_code == _TOO_MANY_CONSUMERS:
                    return await self._check_own_consumer()
                config.max_ack_pending = _lower_limit(error, config)

    async def watch_consumer(self) -> None:
        """Raises once it has gone. Nothing else would tell a party that only waits."""
        while True:
            await asyncio.sleep(self._party.patience)
            await self._consumer_info(self._party.place)

    async def store(self, recipient: int, chunk: bytes) -> None:
        subject = self._party.mail_subject(recipient, self._party.place)
        if self._is_replicated is None:
            await self._look_at_stream()
        while len(self._undelivered[recipient]) >= CHUNKS_IN_CHANNEL:
            await self._look_for_room(recipient)
        while True:
            try:
                stored = await self._ask(lambda: self._api.publish(subject, chunk))
                break
            except errors.APIError as error:
                if (cause := str(error.description)) not in _FULL:
                    raise Unrecoverable(
                        printable(f"the broker cannot store mail: {cause}")
                    ) from None
            await asyncio.sleep(_FULL_PAUSE_SECONDS)
        if self._is_replicated:
            self._undelivered[recipient].append(stored.seq)

    async def _check_own_consumer(self) -> None:
        """A repeated request may be refused for the very consumer that the first one made."""
        try:
            await self._consumer_info(self._party.place)
        except errors.NotFoundError:
            cause = "the broker's max_consumers is reached; each party of a run needs one"
            raise Unrecoverable(cause) from None

    async def _look_at_stream(self) -> None:
        config = (await self._ask(lambda: self._api.stream_info(self._party.stream))).config
        self._is_replicated, room = config.num_replicas != 1, config.max_bytes or -1
        fits = (size for size in CHUNK_SIZES if room < 0 or stream_bytes(self._party, size) <= room)
        self.chunk_bytes = min(next(fits, CHUNK_SIZES[-1]), self._client.max_payload)

    async def _look_for_room(self, recipient: int) -> None:
        waiting = self._undelivered[recipient]
        with contextlib.suppress(errors.NotFoundError):  # it is between two consumers
            info = await self._consumer_info(recipient)
            reached = info.delivered.stream_seq if info.delivered else 0
            while waiting and (waiting[0] <= reached or not info.num_pending):
                waiting.popleft()
        if len(waiting) >= CHUNKS_IN_CHANNEL:
            await asyncio.sleep(4 * _FULL_PAUSE_SECONDS)

    async def _consumer_info(self, place: int) -> api.ConsumerInfo:
        name = _consumer(place)
        info: api.ConsumerInfo = await self._ask(
            lambda: self._api.consumer_info(self._party.stream, name)
        )
        return info


def _consumer(place: int) -> str:
    return f"party-{place}"


def _lower_limit(refusal: errors.APIError, config: api.ConsumerConfig) -> int:
    """For max_ack_pending, if that is what the consumer was refused for."""
    limit = int(found[0]) if (found := re.search(r"\d+$", str(refusal.description))) else 0
    if refusal.err_code == _TOO_MANY_PENDING and 0 < limit < (config.max_ack_pending or 0):
        return limit
    raise refusal
