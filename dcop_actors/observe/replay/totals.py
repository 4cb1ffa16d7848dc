"""What a page says of the whole run, however few of its events it keeps."""

from collections import Counter
from typing import Any

import numpy as np

from dcop_actors.model.costs import LARGEST_FLOAT
from dcop_actors.observe.replay.network import NetworkTotals
from dcop_actors.observe.trace.records import Events
from dcop_actors.runtime.scoring.thinned import Thinned
from dcop_actors.wording import printable

MICROSECONDS = 1e6
"""In a second. They are the unit of all times on a page."""
_MOST_POINTS = 2000

Point = list[float | None]


class Kinds:
    """Numbers each kind of event across all records. One name in two phases is two kinds."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[str, str, str], int] = {}

    def number(self, phase: str, event: str, name: str) -> int:
        return self._numbers.setdefault((phase, event, name), len(self._numbers))

    def of(self, events: Events) -> list[int]:
        return [self.number(events.phase, kind.event, kind.name) for kind in events.kinds]

    def listed(self) -> list[dict[str, str]]:
        return [
            {"phase": phase, "event": printable(event), "name": printable(name)}
            for phase, event, name in self._numbers
        ]


def point(time: float, *values: Any) -> Point:
    """Of a curve. What is not a number that a page can hold leaves a hole."""
    return [time, *map(_number, values)]


def points_of(curve: Thinned[Point]) -> list[Point]:
    return list({id(each): each for each in curve.kept}.values())  # the last only once


def _number(value: Any) -> float | None:
    return value if isinstance(value, int | float) and abs(value) <= LARGEST_FLOAT else None


class Totals:
    def __init__(self, agents: int, kinds: Kinds, before: int) -> None:
        self._agents, self._kinds = agents, kinds
        self.before = before
        """The events of earlier runs."""
        self.events = 0
        self.first_of_solver = 0
        self.bounds, self.rounds = Thinned[Point](_MOST_POINTS), Thinned[Point](_MOST_POINTS)
        self.network = NetworkTotals()
        self._messages: Counter[int] = Counter()
        self._bytes: Counter[int] = Counter()

    def add(self, events: Events) -> None:
        start = self.before + self.events
        self.events += len(events.kind)
        if events.phase != "solve":
            self.first_of_solver = self.events
        self._add_traffic(events)
        self.network.add(events)
        times = times_of(events)
        for at in np.flatnonzero(marked(events, "bounds", "round")).tolist():
            if isinstance(details := events.content[at], dict):
                # Many events share a simulated time, so only its number places a point among them.
                number = () if events.simulated is None else (start + at + 1,)
                if "cost" in details:
                    self.rounds.add(point(times[at].item(), details["cost"], *number))
                else:
                    bounds = details.get("lower_bound"), details.get("upper_bound")
                    self.bounds.add(point(times[at].item(), *bounds, *number))

    def _add_traffic(self, events: Events) -> None:
        kinds = np.take(self._kinds.of(events), events.kind)
        keys = (kinds * self._agents + events.sender) * self._agents + events.recipient
        sent = marked(events, "message")
        routes, places, counts = np.unique(keys[sent], return_inverse=True, return_counts=True)
        sizes = np.bincount(places, np.array(events.size)[sent], len(routes))
        for route, count, size in zip(
            routes.tolist(), counts.tolist(), sizes.tolist(), strict=True
        ):
            self._messages[route] += count
            self._bytes[route] += int(size)

    def traffic(self) -> list[list[int]]:
        """Kind, sender, recipient, messages and bytes."""
        rows = []
        for route, count in self._messages.items():
            kind, ends = divmod(route, self._agents**2)
            rows.append([kind, *divmod(ends, self._agents), count, self._bytes[route]])
        return rows


def times_of(events: Events) -> np.ndarray:
    """On the simulated clock, if the run had one."""
    if events.simulated is None:
        return np.cumsum(events.delay)
    times: np.ndarray = np.array(events.simulated) * MICROSECONDS
    return times


def marked(events: Events, *names: str) -> np.ndarray:
    """Which of the events are one of these."""
    wanted: np.ndarray = np.take([kind.event in names for kind in events.kinds], events.kind)
    return wanted
