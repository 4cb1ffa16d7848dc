"""The hosts of one run, as their coordinator commands and hears them."""

import asyncio
import contextlib
import secrets
import time
from collections import deque
from collections.abc import Callable, Sequence

from dcop_actors.errors import RoleError
from dcop_actors.remote import wire
from dcop_actors.remote.coordinator.merge import Merge
from dcop_actors.remote.transport.chunks import Parcel
from dcop_actors.remote.transport.connecting.broker import Broker
from dcop_actors.remote.transport.discovery import Offer
from dcop_actors.remote.transport.heartbeat import silence
from dcop_actors.remote.transport.jetstream import STREAM_GONE
from dcop_actors.remote.transport.link import Link
from dcop_actors.remote.transport.party import COORDINATOR, Party
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.wording import Notify, printable, quoted

_MOST_UNREAD_BYTES = 1 << 19
_POLL_SECONDS = 0.02


class UpdateReader:
    """Is told what the hosts say while they carry out an order. This one only needs the end."""

    def replay(self, place: int, entry: wire.Entry) -> None:
        raise ValueError("a report before any phase")

    def note(self, place: int, update: wire.Update) -> None:
        pass

    def must_stop(self) -> bool:
        return False


class Hosts:
    """`on_lost` is told of a host that has died or left, and how. It must stop the watchdog."""

    def __init__(
        self,
        broker: Broker,
        offers: Sequence[Offer],
        patience: float,
        watchdog: Watchdog,
        notify: Notify,
        on_lost: Callable[[Offer, str], None],
    ) -> None:
        self.party = Party(secrets.token_hex(8), COORDINATOR, len(offers), patience)
        self.offers = offers
        self._names = {place: offer.name for place, offer in enumerate(offers, 1)}
        self._watchdog, self._notify, self._on_lost = watchdog, notify, on_lost
        self._loop, self._news = asyncio.get_running_loop(), asyncio.Event()
        self._unread: deque[tuple[int, Parcel]] = deque()
        self._bytes_heard = self._bytes_read = 0
        self._lost: set[int] = set()
        self.link = Link(broker, self.party, self)

    def has_room(self) -> bool:
        return self._bytes_heard - self._bytes_read < _MOST_UNREAD_BYTES

    def on_parcel(self, sender: int, parcel: Parcel) -> None:
        self._bytes_heard += len(parcel[0])
        self._unread.append((sender, parcel))
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self._loop.call_soon_threadsafe(self._news.set)

    def on_loss(self, place: int, farewell: str | None) -> None:
        if farewell is not None and farewell.endswith(STREAM_GONE):
            self.on_failure(STREAM_GONE)  # the host was only the first to notice
        elif place not in self._lost:
            self._on_lost(self.offers[place - 1], farewell or silence(self.party.patience))
            self._lost.add(place)

    def on_failure(self, cause: str) -> None:
        self._watchdog.stop("failure", cause)
        self._lost.update(self._names)

    def on_remark(self, text: str) -> None:
        self._notify(text)

    def give_up_on(self, name: str | None) -> None:
        """On all, if none is named."""
        self._lost.update(place for place, known in self._names.items() if name in (known, None))

    async def command(
        self, order_for: Callable[[int], wire.Order], reader: UpdateReader
    ) -> dict[int, wire.Ending]:
        """Until each host has ended or has gone. Only then is a role's failure raised."""
        for place in self._names:
            self.link.post(place, [wire.encode(order_for(place))])
        merge = Merge(self._names, lambda place, entry: self._replay(reader, place, entry))
        endings: dict[int, wire.Ending] = {}
        finishing, deadline = False, None
        self._role_failure: RoleError | None = None
        while self._unread or self._names.keys() - endings.keys() - self._lost:
            if self._unread:
                self._read(merge, reader, endings)
                deadline = deadline and time.monotonic() + self.party.patience
            elif deadline is not None and time.monotonic() > deadline:
                break  # a role is blocked in a call, and its host will have to drop the run later
            if deadline is None and (
                self._watchdog.halt.raised or self._role_failure or reader.must_stop()
            ):
                self._tell_all(wire.Finish(halt=True))
                deadline = time.monotonic() + self.party.patience
            elif merge.quiet and not finishing:
                self._tell_all(wire.Finish(halt=False))
                finishing = True
            await self._pause()
        merge.flush()
        if self._role_failure is not None:
            raise self._role_failure
        return endings

    def close(self) -> None:
        self.link.close("ended", delete_stream=True)

    async def _pause(self) -> None:
        self._news.clear()
        if self._unread:
            self._news.set()
            await asyncio.sleep(0)
        alarm = self._loop.call_later(_POLL_SECONDS, self._news.set)
        await self._news.wait()
        alarm.cancel()

    def _tell_all(self, order: wire.Order) -> None:
        for place in self._names:
            self.link.post(place, [wire.encode(order)])

    def _read(self, merge: Merge, reader: UpdateReader, endings: dict[int, wire.Ending]) -> None:
        place, parcel = self._unread.popleft()
        self._bytes_read += len(parcel[0])
        try:
            update = wire.update_in(parcel)
            reader.note(place, update)
            merge.add(place, update)
        except wire.MALFORMED as error:
            self._refuse(place, error)
            return
        if update.ending is not None:
            endings[place] = update.ending
            self._act_on(place, update.ending)

    def _replay(self, reader: UpdateReader, place: int, entry: wire.Entry) -> None:
        try:
            reader.replay(place, entry)
        except RoleError as error:
            self._role_failure = self._role_failure or error
        except wire.MALFORMED as error:
            self._refuse(place, error)

    def _refuse(self, place: int, error: Exception) -> None:
        self._fail(place, f"sent a malformed frame ({wire.cause_of(error)})")

    def _act_on(self, place: int, ending: wire.Ending) -> None:
        host, watchdog = f"host {quoted(self._names[place])}", self._watchdog
        if ending.role_failure is not None:
            failure = RoleError(f"on {host}, {_as_text(ending.role_failure)}")
            self._role_failure = self._role_failure or failure
        elif ending.host_failure is not None:
            self._fail(place, _as_text(ending.host_failure))
        elif ending.out_of_memory is not None:
            watchdog.stop("memory", f"on {host}: {_as_text(ending.out_of_memory)}")
        elif ending.stuck and watchdog.stopped is not None:
            reason, explanation = watchdog.stopped
            watchdog.stopped = reason, explanation + _as_text(ending.stuck)

    def _fail(self, place: int, cause: str) -> None:
        """The host is alive and at fault, so another attempt would fare no better."""
        self._watchdog.stop("failure", f"host {quoted(self._names[place])} {cause}")
        self._lost.add(place)


def _as_text(report: str) -> str:
    return "\n".join(map(printable, report.split("\n")))
