"""When a sent message is delivered. Every schedule keeps each channel first in, first out."""

import random
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, Protocol

from dcop_actors.runtime.mail.agent import Agent
from dcop_actors.runtime.mail.mailbox import Letter

ScheduleName = Literal["async", "cycles", "random"]
Addressed = tuple[Letter, Sequence[Agent]]


class Schedule(Protocol):
    """Holds mail back. The `async` schedule is the absence of one."""

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None: ...

    def release(self) -> list[Addressed]:
        """The next mail to deliver, now that every agent waits; none if none is in flight."""


class Cycles:
    """All mail of one cycle arrives at the start of the next."""

    def __init__(self) -> None:
        self._held: list[Addressed] = []

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None:
        self._held.append((letter, recipients))

    def release(self) -> list[Addressed]:
        letters, self._held = self._held, []
        return letters


class RandomDelays:
    """Mail arrives after seeded delays.

    Channels differ in speed and a few letters are far later than the rest, because the orders
    that break algorithms are the lopsided ones. Time is coarse, so mail also comes in batches.
    """

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._now = 0
        self._due: defaultdict[int, list[Addressed]] = defaultdict(list)
        self._channels: dict[tuple[str, str], tuple[int, int]] = {}

    def hold(self, letter: Letter, recipients: Sequence[Agent]) -> None:
        for agent in recipients:
            self._due[self._arrival_on((letter.sender, agent.name))].append((letter, (agent,)))

    def _arrival_on(self, channel: tuple[str, str]) -> int:
        slowness, last = self._channels.get(channel) or (self._random.choice((2, 4, 8, 32)), 0)
        spread = slowness * (8 if self._random.random() < 0.05 else 1)
        due = max(last, self._now + self._random.randint(1, spread))
        self._channels[channel] = slowness, due
        return due

    def release(self) -> list[Addressed]:
        if not self._due:
            return []
        self._now = min(self._due)
        return self._due.pop(self._now)


def make_schedule(name: ScheduleName, seed: int) -> Schedule | None:
    if name == "async":
        return None
    return Cycles() if name == "cycles" else RandomDelays(seed)
