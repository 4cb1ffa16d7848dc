"""A party's share of one phase, and how all find its end.

A party whose agents all wait tells the first party how many batches it has sent to each party and
taken from each. Once the latest counts agree on every channel, no agent can wake again. This is
channel counting, from Mattern, *Algorithms for Distributed Termination Detection*. The first party
then takes the next step, which is how the others know.
"""

import asyncio
import contextlib
from collections import Counter
from collections.abc import Mapping, Sequence

import msgspec

from dcop_actors.model.slices import Slice
from dcop_actors.remote import wire
from dcop_actors.remote.host.network import HostNetwork
from dcop_actors.remote.parties.directory import Directory
from dcop_actors.remote.parties.group import FIRST_PARTY, PartyGroup
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.reports import OnReport
from dcop_actors.runtime.result import HostError

_QUIET = b"quiet"
_LOOK_SECONDS = 0.01


class _Batches(msgspec.Struct):
    sent: dict[int, int]
    taken: dict[int, int]


class PartyPhase(HostNetwork):
    def __init__(
        self,
        launch: Launch,
        slices: Mapping[str, Slice],
        group: PartyGroup,
        directory: Directory,
        watchdog: Watchdog,
        observers: Sequence[Observer],
    ) -> None:
        link, places = group.link, directory.places
        super().__init__(launch, slices, places, link, self._count, watchdog, observers)
        self._group = group
        self._sent, self._taken = Counter[int](), Counter[int]()
        self._told: dict[int, _Batches] = {}
        """The first party has the latest counts of all, and any other only its own."""

    async def run(self, on_report: OnReport) -> None:
        watching = asyncio.create_task(self._watch())
        try:
            with self._group.in_a_phase(self._wake):
                await super().run(on_report)
        finally:
            watching.cancel()

    def _count(self, batch: wire.MailSent | wire.MailTaken) -> None:
        if isinstance(batch, wire.MailSent):
            self._sent[batch.recipient] += 1
        else:
            self._taken[batch.sender] += 1

    def _wake(self) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            self.loop.call_soon_threadsafe(self._take_news)

    async def _watch(self) -> None:
        while True:
            self._take_news()
            if self.quiet:
                self._say_that_all_wait()
            await asyncio.sleep(_LOOK_SECONDS)

    def _take_news(self) -> None:
        group = self._group
        if self._over.is_set() or self.halt.raised:
            return
        try:
            for sender, parcel in group.take_mail():
                with group.reading(sender):
                    if parcel[0] == _QUIET:
                        self._told[sender] = msgspec.msgpack.decode(parcel[1], type=_Batches)
                    else:
                        self.take_mail(sender, parcel)
        except HostError as error:
            self.watchdog.stop("failure", str(error))
        except MemoryError:
            self.watchdog.stop("memory", "ran out of memory")
        if group.place != FIRST_PARTY and group.has_moved_on(FIRST_PARTY):
            self.finish()

    def _say_that_all_wait(self) -> None:
        group, own = self._group, _Batches(dict(self._sent), dict(self._taken))
        if own != self._told.get(group.place):
            self._told[group.place] = own
            if group.place != FIRST_PARTY:
                group.link.post(FIRST_PARTY, [_QUIET, wire.encode(own)])
        if group.place == FIRST_PARTY and len(self._told) == len(group.names):
            told = self._told.items()
            sent = {(at, to): count for at, each in told for to, count in each.sent.items()}
            taken = {(by, at): count for at, each in told for by, count in each.taken.items()}
            if sent == taken:
                self.finish()
