"""One variable's agent: its mailbox, its clock, and the three ways in which it waits for mail.

Those are functions of whichever agent is running, so that a million ports can share them.
"""

from collections.abc import Callable, Iterable, Sequence
from operator import attrgetter
from typing import Any, NoReturn, Protocol, cast

import msgspec

from dcop_actors.model.effort import Halt, Halted, Work, current_clock
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.mail.codec import Codec
from dcop_actors.runtime.mail.mailbox import Letter, Mailbox, Slots
from dcop_actors.runtime.mail.waking import Sleeper, Waker
from dcop_actors.runtime.message import Kinds, Message, set_sender
from dcop_actors.runtime.metrics import Metrics

FEWEST_REMEMBERED = 3  # recipients or senders; a million agents with fewer need the memory
_HOPS = attrgetter("hops")


class Route(msgspec.Struct):
    """The recipients of a message."""

    names: tuple[str, ...]
    near: Sequence["Agent"]
    far: Sequence[Callable[[Letter], None]]
    """The way to each that is on another host."""
    internal: int
    """How many have the sender's owner."""
    last_letters: dict[type[Message], Letter] = {}
    """Of each kind that is immutable."""


NO_ROUTE, _NOTHING_GATHERED = Route((), (), (), 0), ((), Slots())


class Carrier(Protocol):
    """What an agent needs of the network that carries its mail."""

    waker: Waker
    halt: Halt
    codec: Codec
    busy: int
    is_observed: bool

    def fall_idle(self) -> None: ...


class Agent(Sleeper):
    __slots__ = (
        "awaited_kinds",
        "awaited_sender",
        "checks",
        "empty_slots",
        "handed",
        "hops",
        "last_gathered",
        "last_kind",
        "last_route",
        "last_sender",
        "mailbox",
        "name",
        "network",
        "owner",
        "slice",
        "slots",
        "tally",
        "work",
    )

    def __init__(self, own: Slice, network: Carrier) -> None:
        self.slice, self.name, self.owner = own, own.variable.name, own.variable.owner
        self.network, self.waker, self.is_asleep = network, network.waker, False
        self._loop = network.waker.loop
        self.mailbox, self.checks, self.work = Mailbox(), 0, Work()
        self.hops = 0  # Lamport's clock, which only observers see
        self.tally: Metrics | None = None  # of the iteration that it is in
        self.last_kind: type[Message] | None = None  # of the letter that it read last
        self.last_sender = ""
        self.awaited_kinds: Kinds = ()  # empty unless the agent waits
        self.awaited_sender: str | None = None
        self.handed: Letter | None = None  # the letter that ended its wait
        self.slots: Slots | None = None  # while it gathers
        self.empty_slots = 0
        # Most roles talk to the same agents again and again.
        self.last_route = NO_ROUTE
        self.last_gathered: tuple[tuple[str, ...], Slots] = _NOTHING_GATHERED

    def let_go(self) -> None:
        """Of what leads back to it, so that it is freed without a collection."""
        self.last_route = NO_ROUTE
        self.resume = self.context = cast(Any, None)

    def must_wait(self, kinds: Kinds) -> bool:
        """Begin a wait. If all agents now wait, a schedule may release the mail that ends it."""
        if self.awaited_kinds:
            raise RuntimeError("a role waits for one thing at a time, in its own task")
        self.awaited_kinds, network = kinds, self.network
        network.busy -= 1
        if network.busy:
            return True
        network.fall_idle()
        return self.awaited_kinds is kinds

    def read(self, letters: Iterable[Any]) -> list[Message]:
        """At least one."""
        if self.network.halt.raised:
            raise Halted
        checks, messages = self.checks, []
        letter: Letter
        try:
            for letter in letters:
                if letter.checks > checks:
                    checks = letter.checks
                messages.append(letter.decoded or self.decode(letter))
        finally:
            self.checks, self.last_kind, self.last_sender = checks, letter.kind, letter.sender
        if self.network.is_observed:
            self.hops = max(self.hops, *map(_HOPS, letters))
        return messages

    def decode(self, letter: Letter) -> Message:
        body = letter.body or letter.bodies[self.name]
        set_sender(message := self.network.codec.decode(body, letter.blocks), letter.sender)
        if letter.is_shared:
            letter.decoded = message
        return message


def deliver(letter: Letter, recipients: Iterable[Agent]) -> None:
    """A letter that is waited for is handed over directly; any other goes in the mailbox."""
    kind, sender = letter.kind, letter.sender
    for agent in recipients:
        if kind not in agent.awaited_kinds:
            agent.mailbox.append(letter)
            continue
        if (slots := agent.slots) is None:
            if agent.awaited_sender is not None and agent.awaited_sender != sender:
                agent.mailbox.append(letter)
                continue
            agent.handed = letter
        elif slots.get(sender, letter) is None:
            slots[sender] = letter
            agent.empty_slots -= 1
            if agent.empty_slots:
                continue
        else:
            agent.mailbox.append(letter)
            continue
        agent.awaited_kinds = ()
        agent.network.busy += 1
        agent.wake()


running_agent = cast("Callable[[], Agent]", current_clock.get)


async def receive(kinds: Kinds, sender: str | None) -> Message:
    agent = running_agent()
    if (letter := agent.mailbox.take(kinds, sender)) is None:
        agent.awaited_sender = sender
        if agent.must_wait(kinds or refuse_no_kinds()):
            await agent
        letter, agent.handed, agent.awaited_sender = agent.handed, None, None
        assert letter is not None
    # The rest is `read` for one letter, without its loop and list.
    if agent.network.halt.raised:
        raise Halted
    if letter.checks > agent.checks:
        agent.checks = letter.checks
    if letter.hops > agent.hops:
        agent.hops = letter.hops
    agent.last_kind, agent.last_sender = letter.kind, letter.sender
    return letter.decoded or agent.decode(letter)


async def gather(kind: type[Message], senders: Iterable[str]) -> list[Message]:
    agent, order = running_agent(), tuple(senders)
    if order == agent.last_gathered[0]:
        slots = agent.last_gathered[1].copy()
    elif len(slots := dict.fromkeys(order)) >= FEWEST_REMEMBERED:
        agent.last_gathered = order, slots.copy()
    if not slots:
        return []
    if empty := agent.mailbox.fill(slots, kind):
        agent.slots, agent.empty_slots = slots, empty
        if agent.must_wait((kind,)):
            await agent
        agent.slots = None
    return agent.read(slots.values() if len(slots) == len(order) else [*map(slots.get, order)])


async def drain(kinds: Kinds) -> list[Message]:
    agent = running_agent()
    if letters := agent.mailbox.take_all(kinds):
        return agent.read(letters)
    if agent.must_wait(kinds or refuse_no_kinds()):
        await agent
    first, agent.handed = agent.handed, None
    return agent.read([first, *agent.mailbox.take_all(kinds)])


def refuse_no_kinds() -> NoReturn:
    raise RuntimeError("a role that declares no `messages` has nothing to wait for")


def tally_in(tally: Metrics | None) -> None:
    running_agent().tally = tally


def own_slice() -> Slice:
    return running_agent().slice
