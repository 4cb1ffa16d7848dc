"""One variable's agent: its mailbox, its clock, and what it is waiting for."""

import asyncio
from collections.abc import Iterable
from typing import Protocol, cast

from dcop_actors.model.effort import Clock, Halt, Halted
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.mail.codec import Codec, is_immutable
from dcop_actors.runtime.mail.mailbox import Letter, Mailbox
from dcop_actors.runtime.message import Kinds, Message, set_sender
from dcop_actors.runtime.metrics import Metrics


class Carrier(Protocol):
    """What an agent needs of the network that carries its mail."""

    loop: asyncio.AbstractEventLoop
    halt: Halt
    codec: Codec
    busy: int

    def rest(self) -> None: ...


class Agent:
    __slots__ = (
        "_network",
        "_wake",
        "awaited_kinds",
        "awaited_senders",
        "clock",
        "hops",
        "last_read",
        "mailbox",
        "name",
        "owner",
        "slice",
        "tally",
    )

    def __init__(self, own: Slice, network: Carrier) -> None:
        self.slice = own
        self.name = own.variable.name
        self.owner = own.variable.owner
        self._network = network
        self.mailbox = Mailbox()
        self.clock = Clock()
        self.hops = 0  # Lamport's clock: the longest chain of messages that it has read the end of
        self.tally: Metrics | None = None  # of the iteration that it is in
        self.last_read: tuple[type[Message], str] | None = None
        self.awaited_kinds: Kinds = ()  # empty unless the agent waits
        self.awaited_senders: set[str] | None = None  # all of these, or else anyone
        self._wake: asyncio.Future[Letter]

    def tally_in(self, tally: Metrics | None) -> None:
        self.tally = tally

    def deliver(self, letter: Letter) -> None:
        """The letter that ends a wait is handed over directly; any other goes in the mailbox."""
        if letter.kind in self.awaited_kinds and not self._wake.cancelled():
            if self.awaited_senders is not None:
                self.awaited_senders.discard(letter.sender)
            if not self.awaited_senders:
                self.awaited_kinds = ()
                self._network.busy += 1
                self._wake.set_result(letter)
                return
        self.mailbox.put(letter)

    async def receive(self, kinds: Kinds, sender: str | None) -> Message:
        if (letter := self.mailbox.take(kinds, sender)) is None:
            letter = await self._wait(kinds, None if sender is None else {sender})
        return self._open(letter)

    async def gather(self, kind: type[Message], senders: Iterable[str]) -> list[Message]:
        order = list(senders)
        missing = set(order)
        letters = self.mailbox.take_one_from_each(kind, missing)
        if missing:
            last = await self._wait((kind,), missing.copy())
            letters[last.sender] = last
            missing.remove(last.sender)
            if missing:
                letters |= self.mailbox.take_one_from_each(kind, missing)
        return [self._open(letters[sender]) for sender in order]

    async def drain(self, kinds: Kinds) -> list[Message]:
        if not (letters := self.mailbox.take_all(kinds)):
            letters = [await self._wait(kinds, None), *self.mailbox.take_all(kinds)]
        return [*map(self._open, letters)]

    def _wait(self, kinds: Kinds, senders: set[str] | None) -> asyncio.Future[Letter]:
        if self.awaited_kinds:
            raise RuntimeError("a role waits for one thing at a time, in its own task")
        if not kinds:
            raise RuntimeError("a role that declares no `messages` has nothing to wait for")
        self.awaited_kinds, self.awaited_senders = kinds, senders
        self._wake = asyncio.Future(loop=self._network.loop)
        self._network.rest()
        return self._wake

    def _open(self, letter: Letter) -> Message:
        network = self._network
        if network.halt.raised:
            raise Halted
        self.last_read = letter.kind, letter.sender
        if letter.checks > self.clock.checks:
            self.clock.checks = letter.checks
        if letter.hops > self.hops:
            self.hops = letter.hops
        frame = letter.frame
        if (message := frame.decoded) is None:
            message = network.codec.decode(frame)
            set_sender(message, letter.sender)
            if frame.is_broadcast and is_immutable(cast(type, letter.kind)):
                frame.decoded = message
        return message
