"""The `timed` schedule: a network with delays, a bandwidth and losses.

A channel leads from one agent to another. A letter waits until its channel is free, holds it for
its size divided by the bandwidth, and then travels for the delay. It never overtakes an earlier
one. Unless losses are tolerated, a lost letter is sent again after the usual time of a round trip.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import msgspec

from dcop_actors.runtime.conditions import Conditions, Delay, Link
from dcop_actors.runtime.mail.agent import Agent, running_agent
from dcop_actors.runtime.mail.mailbox import Letter
from dcop_actors.runtime.mail.timeline import Timeline
from dcop_actors.runtime.metrics import Metrics, count_lost

TICKS_A_SECOND = 10**12


class Flight(msgspec.Struct, frozen=True):
    seconds: float | None
    """From sending to arrival; None if it never arrives."""
    lost: int
    """Copies."""


class _Wire(msgspec.Struct, frozen=True):
    """A link in ticks."""

    delay: int
    draw_delay: Callable[[], int] | None
    ticks_a_byte: float
    loss: float
    round_trip: int


class _Channel(msgspec.Struct):
    wire: _Wire
    recipient: tuple[Agent]
    free_at: int = 0
    last_arrival: int = 0
    last_lost: int = 0


class Timed:
    def __init__(
        self,
        conditions: Conditions,
        owners: Mapping[str, str],
        seed: str,
        timeline: Timeline,
        metrics: Metrics,
        tolerates_loss: bool,
    ) -> None:
        self._conditions, self._owners, self._seed = conditions, owners, seed
        self.timeline, self._metrics, self._resends = timeline, metrics, not tolerates_loss
        self._random = random.Random(seed)
        self._wires: dict[Link, _Wire] = {}
        self._channels: defaultdict[str, dict[str, _Channel]] = defaultdict(dict)
        self._exceptions: dict[frozenset[str], dict[str, object]] = {}
        for each in conditions.exceptions:
            self._exceptions.setdefault(frozenset(each.between), {}).update(each.changes)
        self._free, self._usual = self._wire(Link()), self._wire(conditions.usual)

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None:
        channels, add_mail = self._channels[letter.sender], self.timeline.add_mail
        now = self.timeline.own_now()
        for agent in recipients:
            channel = channels.get(agent.name) or self._open(letter.sender, agent)
            wire, arrival, lost = channel.wire, now, 0
            if wire.loss:
                channel.last_lost = lost = self._copies_lost(wire.loss, letter, agent)
            if wire.ticks_a_byte:
                copies = 1 + lost if self._resends else 1
                busy = round(copies * _size(letter, agent) * wire.ticks_a_byte)
                channel.free_at = arrival = max(now, channel.free_at) + busy
            if lost:
                if not self._resends:
                    continue
                arrival += lost * wire.round_trip
            arrival += wire.delay if wire.draw_delay is None else wire.draw_delay()
            if arrival > channel.last_arrival:
                channel.last_arrival = arrival
            add_mail(channel.last_arrival, (letter, channel.recipient))

    def last_flight(self, sender: str, recipient: str) -> Flight:
        """Of the letter that the running agent has just sent."""
        channel = self._channels[sender][recipient]
        if channel.last_lost and not self._resends:
            return Flight(None, 1)
        ticks = channel.last_arrival - self.timeline.own_now()
        return Flight(ticks / TICKS_A_SECOND, channel.last_lost)

    def second_lane(self) -> "Timed":
        seed = f"{self._seed}:second"
        return Timed(self._conditions, self._owners, seed, self.timeline, self._metrics, False)

    def _copies_lost(self, loss: float, letter: Letter, recipient: Agent) -> int:
        if (draw := 1 - self._random.random()) > loss:
            return 0
        # One draw for all the tries, of which a loss near 1 would need very many.
        lost = int(math.log(draw, loss)) if self._resends else 1
        sent_again = lost * _size(letter, recipient) if self._resends else 0
        for metrics in filter(None, (self._metrics, running_agent().tally)):
            count_lost(metrics, lost, sent_again)
        return lost

    def _open(self, sender: str, recipient: Agent) -> _Channel:
        ends, owners = (sender, recipient.name), (self._owners[sender], recipient.owner)
        is_free = owners[0] == owners[1] or sender == recipient.name
        wire = self._free if is_free else self._usual
        if self._exceptions and sender != recipient.name:
            changes: dict[str, object] = {}
            mixed = sorted([(ends[0], owners[1]), (owners[0], ends[1])], key=sorted)
            for names in (owners, *mixed, ends):  # the narrowest prevails
                changes |= self._exceptions.get(frozenset(names), {})
            link = Link() if is_free else self._conditions.usual
            wire = self._wire(msgspec.structs.replace(link, **changes))
        self._channels[sender][recipient.name] = channel = _Channel(wire, (recipient,))
        return channel

    def _wire(self, link: Link) -> _Wire:
        if link not in self._wires:
            delay, draw = self.timeline.ticks(link.delay.usual), self._drawing(link.delay)
            ticks_a_byte = TICKS_A_SECOND / link.bandwidth
            self._wires[link] = _Wire(delay, draw, ticks_a_byte, link.loss, 2 * delay)
        return self._wires[link]

    def _drawing(self, delay: Delay) -> Callable[[], int] | None:
        first, last = (self.timeline.ticks(delay.seconds[at]) for at in (0, -1))
        share, normal, span = self._random.random, self._random.gauss, last - first
        match delay.shape:
            case "constant":
                return None
            case "uniform":
                return lambda: first + int(span * share())
            case "exponential":
                return lambda: int(-first * math.log(1 - share()))
            case "normal":
                return lambda: max(int(normal(first, last)), 0)


def _size(letter: Letter, recipient: Agent) -> int:
    body = letter.body or letter.bodies[recipient.name]
    return len(body) + sum(map(len, letter.blocks)) if letter.blocks else len(body)
