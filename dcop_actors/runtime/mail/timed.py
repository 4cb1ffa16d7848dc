"""The `timed` schedule: a network with delays, a bandwidth and losses.

A channel leads from one agent to another. A letter waits until its channel is free, holds it for
its size divided by the bandwidth, and then travels for the delay. It never overtakes an earlier
one. Unless losses are tolerated, a lost letter is sent again after the usual time of a round trip.
"""

import itertools
import math
import random
from collections.abc import Callable, Mapping, Sequence
from heapq import heappush

import msgspec

from dcop_actors.runtime.mail.agent import Agent, running_agent
from dcop_actors.runtime.mail.conditions import Conditions, Delay, Link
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

    next_delay: Callable[[], int]
    ticks_a_byte: float
    loss: float
    round_trip: int
    one_delay: int | None
    """If every letter takes just as long."""


class _Channel(msgspec.Struct):
    wire: _Wire
    name: str
    recipient: tuple[Agent]
    free_at: int = 0
    last_arrival: int = 0
    untold_losses: int = 0


class _Route(msgspec.Struct):
    recipients: Sequence[Agent]
    channels: list[_Channel]
    one_delay: int | None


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
        self._channels: dict[tuple[str, str], _Channel] = {}
        # Of each sender: that to each single agent, and the latest to several.
        self._routes: dict[tuple[str, Agent] | str, _Route] = {}
        self._exceptions: dict[frozenset[str], dict[str, object]] = {}
        for each in conditions.exceptions:
            self._exceptions.setdefault(frozenset(each.between), {}).update(each.changes)
        self._free, self._usual = self._wire(Link()), self._wire(conditions.usual)

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None:
        key = (letter.sender, recipients[0]) if len(recipients) == 1 else letter.sender
        route = self._routes.get(key)
        if route is None or (len(recipients) != 1 and route.recipients != recipients):
            self._routes[key] = route = self._route(letter.sender, recipients)
        timeline, now = self.timeline, self.timeline.own_now()
        if route.one_delay is not None:
            return timeline.add_mail(now + route.one_delay, (letter, recipients))
        mail, times, share = timeline.mail, timeline.times, self._random.random
        size = len(letter.body) + (sum(map(len, letter.blocks)) if letter.blocks else 0)
        for channel in route.channels:
            arrival = now
            if (wire := channel.wire).loss and share() < wire.loss:
                if (arrival := self._lose(letter, size, channel, now)) < 0:
                    continue
            elif wire.ticks_a_byte:
                if channel.free_at > now:
                    arrival = channel.free_at
                arrival += int(wire.ticks_a_byte * (size or len(letter.bodies[channel.name])) + 0.5)
                channel.free_at = arrival
            if (arrival := arrival + wire.next_delay()) > channel.last_arrival:
                channel.last_arrival = arrival
            else:
                arrival = channel.last_arrival
            # `add_mail`, without the call
            if arrival in mail:
                mail[arrival].append((letter, channel.recipient))
            else:
                mail[arrival] = [(letter, channel.recipient)]
                heappush(times, arrival)
        return None

    def last_flight(self, sender: str, recipient: str) -> Flight:
        """Of the letter that the running agent has just sent."""
        channel = self._channels[sender, recipient]
        lost, channel.untold_losses = channel.untold_losses, 0
        if lost and not self._resends:
            return Flight(None, lost)
        ticks = channel.wire.one_delay
        if ticks is None:
            ticks = channel.last_arrival - self.timeline.own_now()
        return Flight(ticks / TICKS_A_SECOND, lost)

    def second_lane(self) -> "Timed":
        seed = f"{self._seed}:second"
        return Timed(self._conditions, self._owners, seed, self.timeline, self._metrics, False)

    def _lose(self, letter: Letter, size: int, channel: _Channel, now: int) -> int:
        """Return when a copy that will arrive has left, or -1 if none will."""
        wire, size = channel.wire, size or len(letter.bodies[channel.name])
        lost, sent_again = 1, 0
        if self._resends:  # one draw for all the tries, of which a loss near 1 needs very many
            lost = sent_again = 1 + int(math.log(1 - self._random.random(), wire.loss))
        for metrics in filter(None, (self._metrics, running_agent().tally)):
            count_lost(metrics, lost, sent_again * size)
        channel.untold_losses = lost
        busy = round((1 + sent_again) * size * wire.ticks_a_byte)
        channel.free_at = max(now, channel.free_at) + busy
        return channel.free_at + lost * wire.round_trip if self._resends else -1

    def _route(self, sender: str, recipients: Sequence[Agent]) -> _Route:
        channels = [
            self._channels.get((sender, agent.name)) or self._open(sender, agent)
            for agent in recipients
        ]
        delays = {channel.wire.one_delay for channel in channels}
        return _Route(recipients, channels, delays.pop() if len(delays) == 1 else None)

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
        self._channels[ends] = channel = _Channel(wire, recipient.name, (recipient,))
        return channel

    def _wire(self, link: Link) -> _Wire:
        if link not in self._wires:
            usual = self.timeline.ticks(link.delay.usual)
            is_steady = link == Link(link.delay) and link.delay.shape == "constant"
            self._wires[link] = _Wire(
                next_delay=self._drawing(link.delay),
                ticks_a_byte=TICKS_A_SECOND / link.bandwidth,
                loss=link.loss,
                round_trip=2 * usual,
                one_delay=usual if is_steady else None,
            )
        return self._wires[link]

    def _drawing(self, delay: Delay) -> Callable[[], int]:
        first, last = (self.timeline.ticks(delay.seconds[at]) for at in (0, -1))
        share, normal, span = self._random.random, self._random.gauss, float(last - first)
        match delay.shape:
            case "constant":
                return itertools.repeat(first).__next__
            case "uniform":
                return lambda: first + int(span * share())
            case "exponential":
                return lambda: int(-first * math.log(1.0 - share()))
            case "normal":
                return lambda: max(int(normal(first, last)), 0)
