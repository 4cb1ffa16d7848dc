"""A run's JetStream stream: a work queue on disk, with a subject for each channel.

A sender publishes one chunk at a time, and again until the broker says that it is stored, so a
channel's chunks lie in the stream in order. The broker keeps each until its recipient has
acknowledged it, and refuses more while a channel is full. Delivery is at least once, and a
chunk's number tells the repeats.
"""

import asyncio
import contextlib
from collections.abc import Awaitable, Callable

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import api, errors

from dcop_actors.remote.transport.connection import Unrecoverable
from dcop_actors.remote.transport.party import Party
from dcop_actors.wording import printable

_CHUNK_BYTES = 1 << 18
_CHUNKS_IN_CHANNEL = 16
_CHUNKS_IN_DELIVERY = 16  # 4 MiB; the broker drops a connection that is 64 MiB behind
_REDELIVERY_SECONDS = 10
_KEPT_SECONDS = 3600  # if every party has died, and none is left to delete the stream
_FULL_PAUSE_SECONDS = 0.005
_NO_SUCH_STREAM = 10059

_GONE = (
    "the broker no longer has this run's stream: the others have dropped the run, "
    "or the broker came back without its store directory"
)


class Stream:
    """As seen through one connection."""

    def __init__(self, client: Client, party: Party) -> None:
        self._client, self._party = client, party
        self._api = client.jetstream(timeout=party.patience)
        self._consumer = f"party-{party.place}"
        self.chunk_bytes = min(_CHUNK_BYTES, client.max_payload)

    async def create(self) -> None:
        try:
            await self._api.add_stream(
                name=self._party.stream,
                subjects=[self._party.mail_subject("*", "*")],
                storage=api.StorageType.FILE,
                retention=api.RetentionPolicy.WORK_QUEUE,
                max_msgs_per_subject=_CHUNKS_IN_CHANNEL,
                discard=api.DiscardPolicy.NEW,
                discard_new_per_subject=True,
                max_age=_KEPT_SECONDS,
            )
        except errors.APIError as error:
            cause = printable(error.description or "JetStream is off; start it with --jetstream")
            raise Unrecoverable(f"the broker cannot make a stream for the run: {cause}") from None

    async def delete(self) -> None:
        with contextlib.suppress(errors.APIError):
            await self._api.delete_stream(self._party.stream)

    async def subscribe(self, on_chunk: Callable[[Msg], Awaitable[None]]) -> None:
        """With a new consumer, which starts at once from all that is unacknowledged."""
        party, inbox = self._party, self._client.new_inbox()
        await self._client.subscribe(inbox, cb=on_chunk)
        try:
            await self._api.delete_consumer(party.stream, self._consumer)
        except errors.NotFoundError as error:
            if error.err_code == _NO_SUCH_STREAM:
                raise Unrecoverable(_GONE) from None
        await self._api.add_consumer(
            party.stream,
            durable_name=self._consumer,
            filter_subject=party.mail_subject(party.place, "*"),
            deliver_subject=inbox,
            ack_wait=_REDELIVERY_SECONDS,
            max_ack_pending=_CHUNKS_IN_DELIVERY,
        )

    async def watch_consumer(self) -> None:
        """Raises once it has gone. Nothing else would tell a party that only waits."""
        while True:
            await asyncio.sleep(self._party.patience)
            await self._api.consumer_info(self._party.stream, self._consumer)

    async def store(self, recipient: int, chunk: bytes) -> None:
        subject = self._party.mail_subject(recipient, self._party.place)
        while True:
            try:
                await self._api.publish(subject, chunk)
                return
            except errors.APIError as error:
                if "per subject" not in (cause := str(error.description)):
                    raise Unrecoverable(
                        printable(f"the broker cannot store mail: {cause}")
                    ) from None
            await asyncio.sleep(_FULL_PAUSE_SECONDS)
