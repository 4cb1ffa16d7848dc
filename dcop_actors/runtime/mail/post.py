"""Sending: a message is encoded, counted, passed on, and shown to the observers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Protocol

from dcop_actors.model.effort import Halt, Halted, checkpoint
from dcop_actors.runtime.mail.agent import FEWEST_REMEMBERED, Agent, Route, deliver, running_agent
from dcop_actors.runtime.mail.codec import Codec, Frame, is_immutable
from dcop_actors.runtime.mail.mailbox import Letter
from dcop_actors.runtime.mail.schedules import Schedule
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.metrics import Metrics, count_scattered, count_sent
from dcop_actors.wording import quoted, suggestion

OnSent = Callable[[int, str, str, Message, Frame], None]
"""Is told the clock, the sender and the recipient of each message, once a schedule holds it."""


class OtherHosts(Protocol):
    def way_to(self, name: str) -> Callable[[Letter], None] | None:
        """None if no host has such an agent."""


class Post:
    """It sends for whichever agent is running."""

    def __init__(
        self,
        agents: Mapping[str, Agent],
        codec: Codec,
        schedule: Schedule | None,
        metrics: Metrics,
        halt: Halt,
        on_sent: OnSent | None,
    ) -> None:
        self._agents, self._codec, self._metrics = agents, codec, metrics
        self._halt, self._on_sent = halt, on_sent
        self._pass_on: Callable[[Letter, Sequence[Agent]], None]
        self._pass_on = deliver if schedule is None else schedule.hold
        self.other_hosts: OtherHosts | None = None

    def close(self) -> None:
        """What a role sends as it is cancelled must end no wait."""
        self._pass_on, self._on_sent = lambda *_: None, None

    def send(self, recipient: str, message: Message) -> None:
        if (agent := self._agents.get(recipient)) is None:
            return self.broadcast((recipient,), message)
        sender, frame = running_agent(), self._codec.encode(message)
        letter = self._letter(sender, type(message), frame, 1, agent.owner == sender.owner)
        self._pass_on(letter, (agent,))
        if self._on_sent is not None:
            self._on_sent(letter.hops, sender.name, recipient, message, frame)
        return None

    def broadcast(self, recipients: Iterable[str], message: Message) -> None:
        sender, names = running_agent(), tuple(recipients)
        frame = self._codec.encode(message)  # for nobody too, so that a fault shows at once
        if not names:
            return checkpoint()
        if names != (route := sender.last_route).names:
            route = self._route(sender, names)
        letter = self._letter(sender, type(message), frame, len(names), route.internal)
        last = route.last_letters.get(letter.kind)
        if last is not None or (len(names) > 1 and is_immutable(letter.kind)):
            letter.is_shared, route.last_letters[letter.kind] = True, letter
            if last is not None and last.body == letter.body:
                letter.decoded = last.decoded  # most rounds leave most values as they were
        self._pass_on(letter, route.near)
        if self._on_sent is not None:
            for name in names:
                self._on_sent(letter.hops, sender.name, name, message, frame)
        for way in route.far:
            way(letter)
        return None

    def scatter(self, recipients: Iterable[str], each_own: Iterable[Message]) -> None:
        sender, names, messages = running_agent(), tuple(recipients), list(each_own)
        if len(names) != len(messages):
            raise ValueError(f"cannot scatter {len(messages)} messages to {len(names)} recipients")
        if names != (route := sender.last_route).names:
            route = self._route(sender, names)
        encoded = None if self._on_sent else self._codec.encode_alike(messages)
        if encoded is None or len(bodies := dict(zip(names, encoded[0], strict=True))) < len(names):
            for name, message in zip(names, messages, strict=True):
                self.send(name, message)
            return
        if self._halt.raised:
            raise Halted
        kind, sizes, entries = type(messages[0]), [*map(len, encoded[0])], encoded[1]
        count_scattered(self._metrics, kind.type_name, sizes, entries, route.internal)
        if sender.tally is not None:
            count_scattered(sender.tally, kind.type_name, sizes, entries, route.internal)
        letter = Letter(kind, sender.name, b"", (), sender.checks, sender.hops + 1, False, bodies)
        for way in route.far:
            way(letter)
        self._pass_on(letter, route.near)

    def _route(self, sender: Agent, names: tuple[str, ...]) -> Route:
        near, far, internal = [], [], 0
        for name in names:
            if (agent := self._agents.get(name)) is not None:
                near.append(agent)
                internal += agent.owner == sender.owner
            elif self.other_hosts and (way := self.other_hosts.way_to(name)):
                far.append(way)
            else:
                hint = suggestion(name, sender.slice.neighbours)
                raise LookupError(f"cannot send to unknown agent {quoted(name)}{hint}")
        route = Route(names, near, far or (), internal)
        if len(names) >= FEWEST_REMEMBERED:
            sender.last_route = route
        return route

    def _letter(
        self, sender: Agent, kind: type[Message], frame: Frame, copies: int, internal: int
    ) -> Letter:
        if self._halt.raised:
            raise Halted
        count_sent(self._metrics, kind.type_name, frame.size, frame.entries, copies, internal)
        if sender.tally is not None:
            count_sent(sender.tally, kind.type_name, frame.size, frame.entries, copies, internal)
        hops = sender.hops + 1
        return Letter(kind, sender.name, frame.body, frame.blocks, sender.checks, hops)
