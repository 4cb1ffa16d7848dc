"""A connection to the broker on a thread of its own, so that no busy agent can delay it.

There is one way to recover. Whatever goes wrong with a connection, it is thrown away and the
session starts again on a new one, to another server if the broker has several. The client's own
reconnection is not used: it gives up for good on some errors, and hides from a session that
messages may have been lost.
"""

import asyncio
import contextlib
import logging
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from typing import Any

import nats.errors
from nats.aio.client import Client

from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.connecting.dialling import Attempt, servers_in_turn
from dcop_actors.remote.transport.connecting.troubles import final_cause, in_words, is_busy
from dcop_actors.wording import printable

Session = Callable[[Client], Awaitable[None]]

CONNECTION_ERRORS = (OSError, nats.errors.Error)
_THREAD = "dcop-connection"
_CLOSE_SECONDS = 0.5
_RETRY_SECONDS = 0.1
_POLL_SECONDS = 0.05
_BUSY_SECONDS = 1

# asyncio would remark on each broken socket, which here is routine.
logging.getLogger("asyncio").addFilter(lambda record: record.threadName != _THREAD)


class Unrecoverable(Exception):
    """Another connection would not help. The text is for the user."""


class Connection:
    """Runs `session` until it returns. `on_failure` is told why, if the connection is given up.

    That is at once if no server takes the first connection or the trouble is final, and else after
    `outage` seconds without use.
    """

    def __init__(
        self,
        broker: Broker,
        session: Session,
        on_failure: Callable[[str], None],
        outage: float | None,
    ) -> None:
        self._broker, self._session, self._on_failure = broker, session, on_failure
        self.outage = outage
        self._lost_server: str | None = None
        self._trouble_since: float | None = None
        self._closing, self._is_over = asyncio.Event(), False
        self.loop = asyncio.new_event_loop()
        self.loop.set_exception_handler(lambda loop, context: None)  # of the client's own tasks
        self._thread = threading.Thread(target=self._run, name=_THREAD, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def call(self, action: Callable[[], object]) -> None:
        """On the connection's thread, unless the connection is over."""

        def act() -> None:
            if not self._is_over:  # or a task that it starts would never be ended
                action()

        with contextlib.suppress(RuntimeError):
            self.loop.call_soon_threadsafe(act)

    def note_use(self) -> None:
        """The session has got something done, so earlier trouble is over."""
        self._trouble_since = None

    def close(self, grace: float = 0) -> None:
        """The session has `grace` seconds to return by itself."""
        self._thread.join(grace)
        self.call(self._closing.set)
        self._thread.join()

    def _run(self) -> None:
        try:
            self.loop.run_until_complete(first_of(self._keep_up(), self._closing.wait()))
        except Unrecoverable as error:
            self._on_failure(str(error))
        except Exception as error:  # nobody may be left waiting for this thread
            self._on_failure(printable(f"the connection to {self._broker.url} broke: {error!r}"))
        finally:
            self._is_over = True
            self.loop.run_until_complete(_end(asyncio.all_tasks(self.loop)))
            self.loop.close()

    async def _keep_up(self) -> None:
        broker = self._broker
        while errors := await self._try_each_server():
            for error in errors:
                if final := final_cause(error, broker):
                    raise Unrecoverable(final)
            cause = "; ".join(dict.fromkeys(in_words(error, broker) for error in errors))
            self._trouble_since = since = self._trouble_since or time.monotonic()
            seconds = time.monotonic() - since
            if self._lost_server is not None:
                if self.outage is not None and seconds > self.outage:
                    lost = f"lost the broker at {broker.url} for {self.outage:g} s"
                    raise Unrecoverable(f"{lost}: {cause}")
            elif seconds > _BUSY_SECONDS or not any(map(is_busy, errors)):
                if cause == "no answer" and "tls" not in broker.options:
                    cause += "; if it wants TLS before its greeting, use tls://"
                raise Unrecoverable(f"cannot connect to the broker at {broker.url}: {cause}")
            await asyncio.sleep(_RETRY_SECONDS)

    async def _try_each_server(self) -> list[Exception]:
        """Until one lets it in. The result is what went wrong: nothing, if the session returned."""
        broker, errors = self._broker, dict[str, Exception]()
        usual = broker.learnt.tls_first
        turns = deque((server, usual) for server in servers_in_turn(broker, self._lost_server))
        while turns:
            attempt = Attempt(broker, *turns.popleft())
            try:
                await attempt.connect()
                return await self._serve(attempt)
            except CONNECTION_ERRORS as error:
                errors[attempt.server] = error
                if attempt.tls_first == usual and attempt.may_want_tls_the_other_way(error):
                    turns.append((attempt.server, not usual))
            finally:
                with contextlib.closing(attempt), contextlib.suppress(*CONNECTION_ERRORS):
                    await first_of(attempt.client.close(), asyncio.sleep(_CLOSE_SECONDS))
        return list(errors.values())

    async def _serve(self, attempt: Attempt) -> list[Exception]:
        client = attempt.client
        if self._lost_server is None:
            self.note_use()  # a wait for the first connection is no part of an outage

        async def watch() -> None:
            while client.is_connected:
                for error in attempt.errors:  # the client goes on, without some of its mail
                    is_slow = isinstance(error, nats.errors.SlowConsumerError)
                    if is_slow or final_cause(error, self._broker):
                        raise error
                await asyncio.sleep(_POLL_SECONDS)
            raise nats.errors.ConnectionClosedError

        try:
            await first_of(self._session(client), watch())
        except CONNECTION_ERRORS as error:
            self._lost_server = attempt.server
            attempt.note_peers()
            last_word = None if client.is_connected else client.last_error
            return [last_word or error]
        return []


async def first_of(*jobs: Awaitable[object] | Coroutine[Any, Any, object]) -> None:
    """Wait until one of them ends, end the others, and raise what the first raised."""
    tasks = list(map(asyncio.ensure_future, jobs))
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await _end(tasks)
    next(task for task in tasks if task in done).result()


async def _end(tasks: Iterable[asyncio.Future[Any]]) -> None:
    """Cancel again and again, as the client swallows some cancellations."""
    while left := [task for task in tasks if not task.done()]:
        for task in left:
            task.cancel()
        await asyncio.wait(left, timeout=2 * _CLOSE_SECONDS)
