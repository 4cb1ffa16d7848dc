"""How parties without a coordinator find each other at a broker, under the name of their run.

Each repeats its hello while it waits. Once it has begun it still answers whoever is waiting, and
it does not close before the others have shown up on the link, so nobody misses a hello.
"""

import asyncio
import threading
import time
from collections.abc import Collection

import msgspec
from nats.aio.client import Client
from nats.aio.msg import Msg

from dcop_actors.errors import InputError
from dcop_actors.remote.options import MOST_HOSTS
from dcop_actors.remote.transport import subjects
from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.connecting.connection import Connection, first_of
from dcop_actors.remote.transport.discovery import OtherVersion, Refused, decoded
from dcop_actors.remote.transport.link import PATIENCES_OF_OUTAGE, Link, Listener
from dcop_actors.remote.transport.lobby import Hello, Lobby, in_words
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.result import HostError
from dcop_actors.wording import Notify, quoted

_POLL_SECONDS = 0.02
_TICK_SECONDS = 0.02
_PARTIES_AT_FULL_PACE = 10  # with more, each speaks less often, so that none has more to hear
_TICKS_OF_HELLO = 20
_HELLOS_OF_SILENCE = 6
_LISTENING_SECONDS = 0.2  # before beginning, for those already waiting to be heard
_LEAVING_SECONDS = 2
_MOST_REMARKS = 20


def meet(
    broker: Broker,
    run: str,
    name: str,
    named: Collection[str],
    listener: Listener,
    *,
    wait: float,
    patience: float,
    watchdog: Watchdog,
    notify: Notify,
) -> "Meeting":
    """Wait for the parties in `named`, and for all whom those name in turn.

    The link has the greatest patience of any party. `listener` may be called before this returns.
    """
    subjects.check_name(run, "a run")
    for each in (name, *named):
        subjects.check_name(each, "a party")
    if len(others := set(named) - {name}) >= MOST_HOSTS:
        raise InputError(f"a run can have {MOST_HOSTS} parties, not {len(others) + 1:,}")
    meeting = Meeting(broker, run, Lobby(run, name, others, patience), listener)
    try:
        meeting.gather(wait, watchdog, notify)
    except BaseException:
        meeting.abandon()
        raise
    return meeting


class Meeting:
    names: tuple[str, ...]
    """Sorted. A party's place is its index plus 1."""
    link: Link

    def __init__(self, broker: Broker, run: str, lobby: Lobby, listener: Listener) -> None:
        self._run, self._lobby, self._listener = run, lobby, listener
        self._subject = subjects.hello(subjects.token(run), subjects.token(lobby.hello.name))
        self._has_begun, self._is_broken = threading.Event(), threading.Event()
        self._error: str | None = None
        self._remarks: list[str] = []
        """Made on the connection's thread, and passed on by the caller's."""
        self._awaited: list[str] = []
        self._first_echo: float | None = None
        self._unechoed, self._connected_at = 0, 0.0
        self._owes_hello = self._someone_waits = False
        outage = lobby.hello.patience * PATIENCES_OF_OUTAGE
        self._connection = Connection(broker, self._session, self._on_failure, outage)

    def gather(self, wait: float, watchdog: Watchdog, notify: Notify) -> None:
        self._connection.start()
        deadline, told = time.monotonic() + wait, 0
        awaited: list[str] = []
        while not self._has_begun.wait(_POLL_SECONDS):
            for remark in self._remarks[told:]:
                notify(remark)
                told += 1
            if self._error is not None:
                raise HostError(self._error)
            if awaited != (awaited := self._awaited) and awaited:
                notify(f"waiting for {in_words(awaited)} to join the run {quoted(self._run)}")
            if (stopped := watchdog.stopped) is not None and stopped[0] == "interrupt":
                raise KeyboardInterrupt
            if stopped is not None:
                self._give_up(stopped[1])
            elif time.monotonic() > deadline:
                self._give_up(f"waited {wait:g} s")

    def close(self, farewell: str) -> None:
        """First wait, for a bounded time, until the others have confirmed all that was posted."""
        flushed, tasks = threading.Event(), []

        def flush() -> None:
            tasks.append(asyncio.ensure_future(self.link.flush()))
            tasks[0].add_done_callback(lambda task: flushed.set())

        self._connection.call(flush)
        try:
            while not flushed.wait(_POLL_SECONDS) and not self._is_broken.is_set():
                pass
        finally:
            self.link.close(farewell)
            self._is_broken.set()

    def abandon(self) -> None:
        """Leave at once. Those who are waiting go on waiting."""
        self._connection.call(lambda: self._lobby.leave("it was stopped"))
        if self._has_begun.is_set():
            self.link.close("was stopped")
        else:
            self._connection.close(_LEAVING_SECONDS)

    def _give_up(self, when: str) -> None:
        def give_up() -> None:
            lack = "the broker did not answer" if self._first_echo is None else self._lobby.lack()
            self._lobby.give_up(f"{lack} ({when})")
            self._error = self._lobby.error

        self._connection.call(give_up)

    def _on_failure(self, cause: str) -> None:
        if "permissions violation" in cause.lower():
            name = quoted(self._lobby.hello.name)
            cause = f"these credentials are not those of party {name}: {cause}"
        self._error = self._lobby.error or cause
        self._is_broken.set()
        if self._has_begun.is_set():
            self._listener.on_failure(cause)

    async def _session(self, client: Client) -> None:
        lobby, self._unechoed, self._connected_at = self._lobby, 0, time.monotonic()
        everyone = subjects.hello(subjects.token(self._run), subjects.ANY)
        await client.subscribe(everyone, cb=self._hear)
        await self._wait(client)
        if lobby.peer is None:
            await self._say_hello(client)
            await client.flush()
            self._error = lobby.error
            return
        if not self._has_begun.is_set():
            self.names = tuple(lobby.hello.roster)
            self.link = Link(self._connection, lobby.peer, self._listener)
            self.link.heartbeat.watch(lobby.peer.others)
            self._connection.outage = lobby.peer.patience * PATIENCES_OF_OUTAGE
            self._has_begun.set()
        await first_of(self.link.session(client), self._answer(client))

    async def _wait(self, client: Client) -> None:
        lobby, said, ticks = self._lobby, None, 0
        while lobby.is_waiting:
            if is_due := ticks % _TICKS_OF_HELLO == 0:
                self._unechoed += 1
                if self._unechoed > _HELLOS_OF_SILENCE:
                    raise TimeoutError
            if is_due or self._owes_hello or said != lobby.hello:
                said, self._owes_hello = lobby.hello, False
                await self._say_hello(client)
            await asyncio.sleep(self._tick)
            ticks += 1
            echo = self._first_echo
            has_listened = echo is not None and time.monotonic() - echo >= _LISTENING_SECONDS
            lobby.decide(may_begin=has_listened)
            if has_listened and lobby.is_waiting:
                self._awaited = lobby.absent
            if lobby.is_in_use:
                self._remark(f"a run called {quoted(self._run)} is under way; this will be another")

    async def _answer(self, client: Client) -> None:
        self._someone_waits = True
        while True:
            if self._someone_waits:
                self._someone_waits = False
                await self._say_hello(client)
            await asyncio.sleep(self._tick * _TICKS_OF_HELLO)

    @property
    def _tick(self) -> float:
        return _TICK_SECONDS * max(1, len(self._lobby) / _PARTIES_AT_FULL_PACE)

    async def _say_hello(self, client: Client) -> None:
        await client.publish(self._subject, msgspec.msgpack.encode(self._lobby.hello))

    async def _hear(self, frame: Msg) -> None:
        lobby, now, sender = self._lobby, time.monotonic(), frame.subject.rpartition(".")[2]
        try:
            hello = decoded(frame.data, Hello)
            if subjects.token(hello.name) != sender:
                raise Refused(f"a hello in the name of {quoted(hello.name)}")
        except Refused as refusal:
            if isinstance(refusal, OtherVersion):
                lobby.hear_other_version(sender, refusal, now)
                self._someone_waits = True
            else:
                self._remark(f"refused {refusal} from {quoted(sender)}")
            return
        if (hello.name, hello.nonce) == (lobby.hello.name, lobby.hello.nonce):
            self._hear_echo(now)
            return
        self._owes_hello |= lobby.hear(hello, now)
        self._someone_waits |= hello.stage == "waiting"
        is_member = lobby.hello.roster.get(hello.name) == hello.nonce
        if hello.stage == "left" and is_member and self._has_begun.is_set():
            farewell = f"left as the run began: {hello.cause}"
            self.link.heartbeat.lose(self.names.index(hello.name) + 1, farewell.encode())

    def _hear_echo(self, now: float) -> None:
        """Only now is the broker known to be up, so that another's silence means something."""
        self._first_echo, self._unechoed = self._first_echo or now, 0
        if self._lobby.is_waiting:
            self._connection.note_use()
            since = now - self._tick * _TICKS_OF_HELLO * _HELLOS_OF_SILENCE
            if since > self._connected_at:
                self._lobby.forget_silent(since)

    def _remark(self, text: str) -> None:
        if text not in self._remarks and len(self._remarks) < _MOST_REMARKS:
            self._remarks.append(text)
