"""One variable's agent: its mailbox, its clock, and what it is waiting for."""

import asyncio
from collections.abc import Iterable
from typing import TYPE_CHECKING

from dcop_actors.model.effort import Clock, Halted
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.mailbox import Kinds, Letter, Mailbox
from dcop_actors.runtime.message import Message

if TYPE_CHECKING:
    from dcop_actors.runtime.network import Network


class Agent:
    __slots__ = (
        "_wake",
        "awaited_kinds",
        "awaited_senders",
        "clock",
        "last_read",
        "mailbox",
        "name",
        "network",
        "owner",
        "slice",
    )

    def __init__(self, own: Slice, network: "Network") -> None:
        self.slice = own
        self.name = own.variable.name
        self.owner = own.variable.owner
        self.network = network
        self.mailbox = Mailbox()
        self.clock = Clock()
        self.last_read: tuple[type[Message], str] | None = None
        self.awaited_kinds: Kinds = ()  # empty unless the agent waits
        self.awaited_senders: set[str] | None = None  # all of these, or else anyone
        self._wake: asyncio.Future[None]

    def deliver(self, letter: Letter) -> None:
        self.mailbox.put(letter)
        if letter.kind in self.awaited_kinds:
            if self.awaited_senders is not None:
                self.awaited_senders.discard(letter.sender)
            if not self.awaited_senders:
                self.awaited_kinds = ()
                self.network.busy += 1
                if not self._wake.cancelled():
                    self._wake.set_result(None)

    async def receive(self, kinds: Kinds, sender: str | None) -> Message:
        while (letter := self.mailbox.take(kinds, sender)) is None:
            await self._wait(kinds, None if sender is None else {sender})
        return self._open(letter)

    async def gather(self, kind: type[Message], senders: Iterable[str]) -> list[Message]:
        order = list(senders)
        missing = set(order)
        letters = self.mailbox.take_one_from_each(kind, missing)
        if missing:
            await self._wait((kind,), missing.copy())
            letters += self.mailbox.take_one_from_each(kind, missing)
        by_sender = {letter.sender: letter for letter in letters}
        return [self._open(by_sender[sender]) for sender in order]

    async def drain(self, kinds: Kinds) -> list[Message]:
        while not (letters := self.mailbox.take_all(kinds)):
            await self._wait(kinds, None)
        return [self._open(letter) for letter in letters]

    def _wait(self, kinds: Kinds, senders: set[str] | None) -> asyncio.Future[None]:
        if self.awaited_kinds:
            raise RuntimeError("a role waits for one thing at a time, in its own task")
        if not kinds:
            raise RuntimeError("a role that declares no `messages` has nothing to wait for")
        self.awaited_kinds, self.awaited_senders = kinds, senders
        self._wake = wake = self.network.loop.create_future()
        self.network.rest()
        return wake

    def _open(self, letter: Letter) -> Message:
        if self.network.watchdog.halt.raised:
            raise Halted
        kind, sender, _, frame, checks = letter
        self.last_read = kind, sender
        if checks > self.clock.checks:
            self.clock.checks = checks
        message = self.network.codec.decode(frame)
        message.__dict__["sender"] = sender
        return message
