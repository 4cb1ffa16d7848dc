"""A virtual clock, and one heap of the times at which mail, an alarm or a call is due.

The clock jumps from one such moment to the next, and only while all agents wait. It counts whole
ticks, so that sums are exact and what should happen at one moment does.
"""

import math
from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import Any

from dcop_actors.runtime.mail.agent import Agent, Carrier, deliver
from dcop_actors.runtime.mail.alarms import ring
from dcop_actors.runtime.mail.mailbox import Letter

Addressed = tuple[Letter, Sequence[Agent]]
Call = tuple[Agent, Callable[..., None], tuple[Any, ...]]
"""For whom, what, and with which arguments."""

MOST_STEPS_A_MOMENT = 10_000


class Timeline:
    def __init__(self, ticks_a_second: int) -> None:
        self.ticks_a_second, self.now = ticks_a_second, 0
        self.end: int | None = None
        self.is_endless = False
        """Whether the agents talk until the end, even if that takes them no time."""
        self.is_cut_short = False
        """Whether something was due after the end."""
        self.times: list[int] = []  # a heap; it keeps those of cancelled alarms for a while
        self.mail: dict[int, list[Addressed]] = {}
        self._alarms: dict[int, dict[Agent, None]] = {}
        self._calls: dict[int, list[Call]] = {}
        self._counted_moment = self._put_off_to = -1
        self._steps_left = self._steps_allowed = MOST_STEPS_A_MOMENT

    def ticks(self, seconds: float) -> int:
        """Rounded up, though not for the last digits of a float."""
        nearest = round(exact := seconds * self.ticks_a_second)
        return nearest if math.isclose(nearest, exact, rel_tol=1e-14) else math.ceil(exact)

    def own_now(self) -> int:
        """The time for the agent that is running."""
        return self.now

    def seconds_now(self) -> float:
        return self.own_now() / self.ticks_a_second

    def add_mail(self, time: int, mail: Addressed) -> None:
        if time in self.mail:
            self.mail[time].append(mail)
        else:
            self.mail[time] = [mail]
            heappush(self.times, time)

    def calls_at(self, time: int) -> list[Call]:
        """To add to. The clock goes to that moment even if the list stays empty."""
        if time not in self._calls:
            self._calls[time] = []
            heappush(self.times, time)
        return self._calls[time]

    def set_alarm(self, agent: Agent, seconds: float) -> int:
        time = self.own_now() + self.ticks(seconds)
        if time not in self._alarms:
            self._alarms[time] = {}
            heappush(self.times, time)
        self._alarms[time][agent] = None
        return time

    def cancel_alarm(self, agent: Agent, time: int) -> None:
        """If it has not rung. The clock must not go on to a time-out that mail has beaten."""
        if (agents := self._alarms.get(time)) and agents.pop(agent, True) is None and not agents:
            del self._alarms[time]
            if len(self.times) > 4 * (len(self.mail) + len(self._alarms) + len(self._calls)) + 64:
                self.times[:] = sorted({*self.mail, *self._alarms, *self._calls})

    def go_on(self, carrier: Carrier, moment_by_moment: bool) -> Sequence[Call] | None:
        """Until an agent is woken or calls are due, which are returned. None if neither will be."""
        times, mail, alarms, calls, end = self.times, self.mail, self._alarms, self._calls, self.end
        while times:
            time = heappop(times)
            if time not in mail and time not in alarms and time not in calls:
                continue
            if end is not None and time > end:
                self.now, self.is_cut_short = end, True
                break
            if time == self.now and self._is_put_off(time):
                continue
            self.now = time
            for letter, recipients in mail.pop(time, ()):
                deliver(letter, recipients)
            if alarms and time in alarms:
                for agent in alarms.pop(time):
                    ring(agent)
            due = calls.pop(time, ()) if calls else ()
            if due or carrier.busy or moment_by_moment:
                return due
        return None

    def _is_put_off(self, now: int) -> bool:
        """Agents whose talk takes no time must not hold the clock for ever, and starve the rest.

        So after many steps it waits for the next event. If it goes on, it gets fewer steps there.
        """
        if now != self._counted_moment:
            goes_on = now == self._put_off_to
            self._steps_allowed = self._steps_allowed // 2 if goes_on else MOST_STEPS_A_MOMENT
            self._counted_moment, self._steps_left = now, self._steps_allowed
        self._steps_left -= 1
        if self._steps_left >= 0:
            return False
        last = self.end + 1 if self.is_endless and self.end is not None else None
        later = min((at for at in (*self.mail, *self._alarms) if at > now), default=last)
        if later is None:
            self._steps_left = MOST_STEPS_A_MOMENT
            return False
        self.mail[later] = self.mail.pop(now, []) + self.mail.get(later, [])
        self._alarms[later] = self._alarms.pop(now, {}) | self._alarms.get(later, {})
        self._put_off_to = later
        heappush(self.times, later)
        return True
