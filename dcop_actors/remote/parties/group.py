"""The parties of a run, and what one of them says to the others and hears from them.

All take the same steps. In each, every party makes one statement to every other, and waits for
theirs. Agents' mail travels in the same channels, between two steps. It may come before its phase
has begun here, but never before the last has ended.
"""

import contextlib
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import msgspec

from dcop_actors.model.effort import Halted
from dcop_actors.remote import wire
from dcop_actors.remote.transport.chunks import Parcel
from dcop_actors.remote.transport.heartbeat import silence
from dcop_actors.remote.transport.link import Link
from dcop_actors.remote.transport.meeting import Meeting
from dcop_actors.runtime.limits.watchdog import StopReason, Watchdog
from dcop_actors.runtime.result import HostError
from dcop_actors.wording import Notify, printable, quoted

T = TypeVar("T")

FIRST_PARTY = 1
"""The place of the party that is first by name. It does what needs doing only once."""

_STATEMENT, _STOP = b"statement", b"stop"  # a batch of mail begins as no text does
_PATIENCES_AFTER_A_STOP = 6
_POLL_SECONDS = 0.05


class _Stop(msgspec.Struct):
    reason: StopReason
    explanation: str


class PartyGroup:
    link: Link
    place: int
    names: Mapping[int, str]
    """By place, this party's too."""

    def __init__(self, watchdog: Watchdog, notify: Notify) -> None:
        self._watchdog, self._notify = watchdog, notify
        self._news, self._has_begun = threading.Condition(), False
        self._statements = defaultdict[int, deque[bytes]](deque)
        self._heard, self._steps = Counter[int](), 0
        self._mail: deque[tuple[int, Parcel]] = deque()
        self._early: list[Callable[[], None]] = []
        self._gone: dict[int, str] = {}
        self._has_told_of_the_stop = False
        self._on_news: Callable[[], None] | None = None

    def begin(self, meeting: Meeting) -> None:
        with self._news:
            self.link, self.place = meeting.link, meeting.link.party.place
            self.names = dict(enumerate(meeting.names, 1))
            self._patience, self._has_begun = self.link.party.patience, True
            for heard in self._early:
                heard()

    @property
    def name(self) -> str:
        return self.names[self.place]

    @property
    def others(self) -> list[int]:
        return [place for place in self.names if place != self.place]

    def party(self, place: int) -> str:
        return f"party {quoted(self.names[place])}"

    def exchange(self, kind: type[T], statement_to: Callable[[int], T]) -> dict[int, T]:
        """One step. Return what each party has said to this one, itself included."""
        for place in self.others:
            self.link.post(place, [_STATEMENT, wire.encode(statement_to(place))])
        self._steps += 1
        said = {}
        for place in self.names:
            if place == self.place:
                said[place] = statement_to(place)
                continue
            statement = self._next_from(place)
            with self.reading(place):
                said[place] = msgspec.msgpack.decode(statement, type=kind)
        return said

    def tell_all(self, kind: type[T], statement: T) -> dict[int, T]:
        return self.exchange(kind, lambda _: statement)

    @contextlib.contextmanager
    def reading(self, place: int) -> Iterator[None]:
        """What does not make sense inside is that party's fault."""
        try:
            yield
        except (*wire.MALFORMED, StopIteration) as error:
            cause = wire.cause_of(error)
            raise HostError(f"{self.party(place)} sent a malformed frame ({cause})") from None

    def take_mail(self) -> Iterator[tuple[int, Parcel]]:
        while self._mail:
            yield self._mail.popleft()

    def has_moved_on(self, place: int) -> bool:
        return self._heard[place] > self._steps

    def tell_of_any_stop(self) -> None:
        """A limit or Ctrl-C at one party stops all."""
        stopped = self._watchdog.stopped
        if stopped is not None and stopped[0] != "failure" and not self._has_told_of_the_stop:
            self._has_told_of_the_stop = True
            # Further lines would name this party's variables.
            stop = wire.encode(_Stop(stopped[0], stopped[1].partition("\n")[0]))
            for place in self.others:
                self.link.post(place, [_STOP, stop])

    def _next_from(self, place: int) -> bytes:
        deadline = None
        with self._news:
            while not self._statements[place]:
                for gone, cause in self._gone.items():
                    if self._heard[gone] < self._steps:
                        self._watchdog.stop("failure", cause)
                        raise Halted
                if self._watchdog.stopped is not None:
                    self.tell_of_any_stop()
                    deadline = deadline or time.monotonic() + self._grace
                    if time.monotonic() > deadline:
                        self._notify(f"{self.party(place)} has not answered since the stop")
                        raise Halted
                self._news.wait(_POLL_SECONDS)
            return self._statements[place].popleft()

    @property
    def _grace(self) -> float:
        """After a stop the parties still score what was found, which takes longer for more."""
        return _PATIENCES_AFTER_A_STOP * self._patience + self._watchdog.seconds_into_the_run / 2

    @contextlib.contextmanager
    def in_a_phase(self, on_news: Callable[[], None]) -> Iterator[None]:
        """`on_news` is called on the link's thread. No party leaves now for a good reason."""
        with self._news:
            self._on_news = on_news
            for cause in self._gone.values():
                self._watchdog.stop("failure", cause)
        try:
            yield
        finally:
            self._on_news = None

    # As the link's listener, on its thread.

    def has_room(self) -> bool:
        return True  # two parties must never wait for each other

    def on_parcel(self, sender: int, parcel: Parcel) -> None:
        if parcel[0] == _STOP:
            self._once_begun(lambda: self._hear_of_a_stop(sender, parcel))
            return
        with self._news:
            if parcel[0] == _STATEMENT:
                self._statements[sender].append(bytes(parcel[-1]))
                self._heard[sender] += 1
            else:
                self._mail.append((sender, parcel))
        self._wake()

    def on_loss(self, place: int, farewell: str | None) -> None:
        def note() -> None:
            self._lose([place], f"{self.party(place)} {farewell or silence(self._patience)}")

        self._once_begun(note)

    def on_failure(self, cause: str) -> None:
        self._once_begun(lambda: self._lose(self.others, cause))

    def on_remark(self, text: str) -> None:
        self._notify(text)

    def _lose(self, places: list[int], cause: str) -> None:
        for place in places:
            self._gone.setdefault(place, cause)
        if places and self._on_news is not None:
            self._watchdog.stop("failure", cause)
        self._wake()

    def _hear_of_a_stop(self, sender: int, parcel: Parcel) -> None:
        self._has_told_of_the_stop = True
        try:
            with self.reading(sender):
                stop = msgspec.msgpack.decode(parcel[-1], type=_Stop)
        except HostError as error:
            self._watchdog.stop("failure", str(error))
        else:
            explanation = printable(stop.explanation[:300])
            self._watchdog.stop(stop.reason, f"at {self.party(sender)}: {explanation}")

    def _once_begun(self, action: Callable[[], None]) -> None:
        with self._news:
            if self._has_begun:
                action()
            else:
                self._early.append(action)

    def _wake(self) -> None:
        with self._news:
            self._news.notify()
        if (on_news := self._on_news) is not None:
            on_news()
