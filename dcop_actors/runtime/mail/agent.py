"""One variable's agent: its mailbox, its clock, and the three ways in which it waits for mail.

Those are functions of whichever agent is running, so that a million ports can share them.
"""

from collections.abc import Iterable
from contextvars import ContextVar
from typing import Any, Protocol, cast

from dcop_actors.model.effort import Clock, Halt, Halted, Work, current_clock
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.mail.codec import Codec, is_immutable
from dcop_actors.runtime.mail.mailbox import Letter, Mailbox, Slots
from dcop_actors.runtime.mail.waking import Wake, Waker
from dcop_actors.runtime.message import Kinds, Message, set_sender
from dcop_actors.runtime.metrics import Metrics


class Carrier(Protocol):
    """What an agent needs of the network that carries its mail."""

    waker: Waker
    halt: Halt
    codec: Codec
    busy: int

    def fall_idle(self) -> None: ...


class Agent(Clock):
    __slots__ = (
        "awaited_kinds",
        "awaited_sender",
        "empty_slots",
        "handed",
        "hops",
        "last_kind",
        "last_sender",
        "mailbox",
        "name",
        "network",
        "owner",
        "slice",
        "slots",
        "tally",
        "wake",
    )

    def __init__(self, own: Slice, network: Carrier) -> None:
        self.checks, self.work = 0, Work()
        self.slice, self.name, self.owner = own, own.variable.name, own.variable.owner
        self.network, self.mailbox, self.wake = network, Mailbox(), Wake(network.waker)
        self.hops = 0  # Lamport's clock: the longest chain of messages that it has read the end of
        self.tally: Metrics | None = None  # of the iteration that it is in
        self.last_kind: type[Message] | None = None  # of the letter that it read last
        self.last_sender = ""
        self.awaited_kinds: Kinds = ()  # empty unless the agent waits
        self.awaited_sender: str | None = None
        self.handed: Letter | None = None  # the letter that ended its wait
        self.slots: Slots | None = None  # while it gathers
        self.empty_slots = 0

    def deliver(self, letter: Letter) -> None:
        """A letter that is waited for is handed over directly; any other goes in the mailbox."""
        if letter.kind not in self.awaited_kinds:
            return self.mailbox.recent.append(letter)
        if (slots := self.slots) is not None:
            if slots.get(letter.sender, letter) is not None:
                return self.mailbox.recent.append(letter)
            slots[letter.sender] = letter
            self.empty_slots -= 1
            if self.empty_slots:
                return None
        elif self.awaited_sender is None or self.awaited_sender == letter.sender:
            self.handed = letter
        else:
            return self.mailbox.recent.append(letter)
        if not self.wake.is_cancelled:
            self.awaited_kinds = ()
            self.network.busy += 1
            self.wake.ring()
        return None

    def must_wait(self, kinds: Kinds, sender: str | None, slots: Slots | None) -> bool:
        """Begin a wait. If all agents now wait, a schedule may release the mail that ends it."""
        if self.awaited_kinds:
            raise RuntimeError("a role waits for one thing at a time, in its own task")
        if not kinds:
            raise RuntimeError("a role that declares no `messages` has nothing to wait for")
        self.awaited_kinds, self.awaited_sender, self.slots = kinds, sender, slots
        network = self.network
        network.busy -= 1
        if not network.busy:
            network.fall_idle()
        return self.awaited_kinds is kinds

    def read(self, letters: Iterable[Any]) -> list[Message]:
        network, checks, hops, messages = self.network, self.checks, self.hops, []
        if network.halt.raised:
            raise Halted
        self.handed = self.slots = None
        letter: Letter
        for letter in letters:
            self.last_kind, self.last_sender = letter.kind, letter.sender
            if letter.checks > checks:
                checks = letter.checks
            if letter.hops > hops:
                hops = letter.hops
            if (message := letter.decoded) is None:
                set_sender(message := network.codec.decode(letter.frame), letter.sender)
                if letter.is_broadcast and is_immutable(cast(type, letter.kind)):
                    letter.decoded = message
            messages.append(message)
        self.checks, self.hops = checks, hops
        return messages


current_agent = cast("ContextVar[Agent]", current_clock)


async def receive(kinds: Kinds, sender: str | None) -> Message:
    agent = current_agent.get()
    if (letter := agent.mailbox.take(kinds, sender)) is None:
        if agent.must_wait(kinds, sender, None):
            await agent.wake
        letter = agent.handed
    return agent.read((letter,))[0]


async def gather(kind: type[Message], senders: Iterable[str]) -> list[Message]:
    agent, order = current_agent.get(), tuple(senders)
    slots: Slots = dict.fromkeys(order)
    if empty := agent.mailbox.fill(slots, kind):
        agent.empty_slots = empty
        if agent.must_wait((kind,), None, slots):
            await agent.wake
    return agent.read(slots.values() if len(slots) == len(order) else map(slots.get, order))


async def drain(kinds: Kinds) -> list[Message]:
    agent = current_agent.get()
    if letters := agent.mailbox.take_all(kinds):
        return agent.read(letters)
    if agent.must_wait(kinds, None, None):
        await agent.wake
    return agent.read([agent.handed, *agent.mailbox.take_all(kinds)])


def tally_in(tally: Metrics | None) -> None:
    current_agent.get().tally = tally


def own_slice() -> Slice:
    return current_agent.get().slice
