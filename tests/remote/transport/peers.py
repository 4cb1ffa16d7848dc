"""Parties that meet on threads of the tests' own process, and keep all that they are told."""

import asyncio
import contextlib
import threading
from collections import defaultdict
from concurrent.futures import Future
from unittest import mock

import nats

from dcop_actors.remote.options import Access
from dcop_actors.remote.transport import link
from dcop_actors.remote.transport.connecting.broker import broker_at
from dcop_actors.remote.transport.meeting import meet
from dcop_actors.runtime.limits.watchdog import Watchdog
from tests.remote.rig import TOKEN
from tests.support.waiting import wait_until


class Guest:
    def __init__(self, url, name, named, run="run", wait=60, patience=5, **access):
        self.name, self.watchdog, self.room = name, Watchdog(), True
        self.parcels, self.losses = defaultdict(list), {}
        self.said, self.failures, self.parcels_at_loss = [], [], {}
        self._outcome = Future()
        broker = broker_at(url, Access(**access))
        limits = {"wait": wait, "patience": patience, "watchdog": self.watchdog}

        def attend():
            try:
                meeting = meet(broker, run, name, named, self, **limits, notify=self.said.append)
                self._outcome.set_result(meeting)
            except BaseException as error:
                self._outcome.set_exception(error)

        threading.Thread(target=attend, daemon=True).start()

    @property
    def meeting(self):
        return self._outcome.result(60)

    @property
    def link(self):
        return self.meeting.link

    @property
    def error(self):
        return self._outcome.exception(60)

    @property
    def is_waiting(self):
        return not self._outcome.done()

    def await_words(self, words):
        wait_until(lambda: any(words in line for line in self.said) or not self.is_waiting)
        assert any(words in line for line in self.said), (self.said, self.error)
        return self

    def interrupt(self):
        self.watchdog.stop("interrupt", "interrupted")
        return self.error

    def close(self):
        if self.interrupt() is None:
            with mock.patch.object(link, "_FAREWELL_SECONDS", 0):  # nobody may be left to hear
                self.meeting.abandon()

    def has_room(self):
        return self.room

    def on_parcel(self, sender, parcel):
        self.parcels[sender].append([bytes(part) for part in parcel])

    def on_loss(self, place, farewell):
        assert place not in self.losses
        self.parcels_at_loss[place] = len(self.parcels[place])
        self.losses[place] = farewell

    def on_failure(self, cause):
        self.failures.append(cause)

    def on_remark(self, text):
        self.said.append(text)


class Guests(contextlib.ExitStack):
    def __init__(self, url):
        super().__init__()
        self.url = url

    def __call__(self, name, *named, url=None, **settings):
        guest = Guest(url or self.url, name, named, **settings)
        return self.enter_context(contextlib.closing(guest))

    def ring(self, *names, **settings):
        """Each names the next, and all have met."""
        pairs = zip(names, (*names[1:], names[0]), strict=True)
        ring = [self(name, following, **settings) for name, following in pairs]
        assert {guest.meeting.names for guest in ring} == {tuple(sorted(names))}
        return ring


def publish(rig, subject, *frames):
    async def send():
        async with await nats.connect(rig.url, token=TOKEN) as client:
            for frame in frames:
                await client.publish(subject, frame)
            await client.flush()

    asyncio.run(send())
