"""Requests to JetStream, which in a cluster goes without a leader for a while when a server dies.

An election takes 4 to 9 s. Meanwhile a request gets no answer, or one that says to come back. It
is repeated on the same connection, so that the party's heartbeat goes on.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import TypeVar

from nats.aio.client import Client
from nats.js import errors

from dcop_actors.remote.transport.connecting.connection import Unrecoverable
from dcop_actors.wording import Notify

T = TypeVar("T")

_PATIENCES_OF_ELECTION = 6
_PAUSE_SECONDS = 0.1
_FIRST_WAIT_SECONDS = 5  # however great the patience, as a request may be lost with a leader
_LAG_SECONDS = 1  # a replica may hear of a stream later than its clients do
# Temporarily unavailable, not the leader, stream offline, consumer offline, too many requests.
_PASSING = (10008, 10009, 10118, 10119, 10167)
_NO_SUCH_STREAM = 10059

STREAM_GONE = (
    "the broker no longer has this run's stream: the others have dropped the run, "
    "or the broker came back without its store directory"
)


class JetStream:
    def __init__(self, client: Client, patience: float) -> None:
        self._client, self._patience = client, patience
        self.api = client.jetstream(timeout=patience)

    async def ask(self, request: Callable[[], Awaitable[T]], notify: Notify | None = None) -> T:
        """The request must be safe to repeat. `notify` is told once if it takes long."""
        started, most = time.monotonic(), self._patience * _PATIENCES_OF_ELECTION
        wait = first_wait = min(self._patience, _FIRST_WAIT_SECONDS)
        while True:
            try:
                async with asyncio.timeout(wait):
                    return await request()
            except errors.APIError as error:
                if error.err_code == _NO_SUCH_STREAM:
                    if time.monotonic() - started > _LAG_SECONDS:
                        raise Unrecoverable(STREAM_GONE) from None
                elif not _will_pass(error):
                    raise
            except errors.NoStreamResponseError:
                pass
            except TimeoutError:
                await self._client.flush(round(self._patience) + 1)  # or it is the connection
                wait = min(2 * wait, self._patience)
            if (waited := time.monotonic() - started) > most:
                raise Unrecoverable(
                    f"the broker's JetStream has not answered for {most:g} s; in a cluster, "
                    "more than half of its servers must be up, with JetStream on"
                )
            if notify is not None and waited >= first_wait:
                notify("waiting for the broker's JetStream, which may be electing a leader")
                notify = None
            await asyncio.sleep(_PAUSE_SECONDS)


def _will_pass(error: errors.APIError) -> bool:
    """A server that is stepping down or stopping has only words for it."""
    words = str(error.description)
    return error.err_code in _PASSING or words.startswith("raft: ") or words.endswith(" closed")
