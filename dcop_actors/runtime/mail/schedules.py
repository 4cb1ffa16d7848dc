"""When a sent message is delivered. Every schedule keeps each channel first in, first out."""

import random
from collections.abc import Sequence
from typing import Literal, Protocol

from dcop_actors.runtime.mail.agent import Agent
from dcop_actors.runtime.mail.mailbox import Letter
from dcop_actors.runtime.mail.timeline import Timeline

ScheduleName = Literal["async", "cycles", "random", "timed"]


class Schedule(Protocol):
    """Puts mail on a timeline. The `async` schedule is the absence of one."""

    timeline: Timeline

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None: ...

    def second_lane(self) -> "Schedule":
        """For mail that is released with the rest, but changes the timing of none of it."""


class Cycles:
    """All mail of one cycle arrives at the start of the next. To a role, a cycle lasts a second."""

    def __init__(self) -> None:
        self.timeline = Timeline(ticks_a_second=1)

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None:
        self.timeline.add_mail(self.timeline.now + 1, (letter, recipients))

    def second_lane(self) -> Schedule:
        return self


class RandomDelays:
    """Mail arrives after seeded delays, of whole milliseconds.

    Channels differ in speed and a few letters are far later than the rest, because the orders
    that break algorithms are the lopsided ones. Time is coarse, so mail also comes in batches.
    """

    def __init__(self, seed: int | str, timeline: Timeline | None = None) -> None:
        self._seed, self._random = seed, random.Random(seed)
        self.timeline = timeline or Timeline(ticks_a_second=1000)
        self._channels: dict[tuple[str, str], tuple[int, int]] = {}

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None:
        for agent in recipients:
            arrival = self._arrival_on((letter.sender, agent.name))
            self.timeline.add_mail(arrival, (letter, (agent,)))

    def _arrival_on(self, channel: tuple[str, str]) -> int:
        slowness, last = self._channels.get(channel) or (self._random.choice((2, 4, 8, 32)), 0)
        spread = slowness * (8 if self._random.random() < 0.05 else 1)
        due = max(last, self.timeline.now + self._random.randint(1, spread))
        self._channels[channel] = slowness, due
        return due

    def second_lane(self) -> Schedule:
        return RandomDelays(f"{self._seed}:second", self.timeline)
