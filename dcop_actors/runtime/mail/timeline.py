"""A virtual clock, and one heap of the times at which mail is due or an alarm is set.

The clock jumps from one such time to the next, and only while all agents wait. It counts whole
ticks, so that sums are exact and what should happen at one moment does.
"""

import heapq
import math
from collections.abc import Collection, Sequence

from dcop_actors.runtime.mail.agent import Agent
from dcop_actors.runtime.mail.mailbox import Letter

Addressed = tuple[Letter, Sequence[Agent]]

MOST_STEPS_A_MOMENT = 10_000


class Timeline:
    def __init__(self, ticks_a_second: int) -> None:
        self.ticks_a_second, self.now = ticks_a_second, 0
        self.end: int | None = None
        """Nothing later than this will happen."""
        self.is_endless = False
        """Whether the agents talk until the end, even if that takes them no time."""
        self._times: list[int] = []  # a heap; it keeps those of cancelled alarms for a while
        self._mail: dict[int, list[Addressed]] = {}
        self._alarms: dict[int, dict[Agent, None]] = {}
        self._steps_left = self._steps_allowed = self._steps_next = MOST_STEPS_A_MOMENT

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
        if time in self._mail:
            self._mail[time].append(mail)
        else:
            self._mail[time] = [mail]
            heapq.heappush(self._times, time)

    def set_alarm(self, agent: Agent, seconds: float) -> int:
        time = self.own_now() + self.ticks(seconds)
        if time not in self._alarms:
            self._alarms[time] = {}
            heapq.heappush(self._times, time)
        self._alarms[time][agent] = None
        return time

    def cancel_alarm(self, agent: Agent, time: int) -> None:
        """If it has not rung. The clock must not go on to a time-out that mail has beaten."""
        if (agents := self._alarms.get(time)) and agents.pop(agent, True) is None and not agents:
            del self._alarms[time]
            if len(self._times) > 4 * (len(self._mail) + len(self._alarms)) + 64:
                self._times = sorted({*self._mail, *self._alarms})

    def next_time(self) -> int | None:
        time = self._earliest()
        if time == self.now and not self._steps_left:
            return self._put_off(time)
        return time

    def step_to(self, time: int) -> tuple[Sequence[Addressed], Collection[Agent]]:
        """Move to `next_time`, and return its mail and the agents whose alarms ring."""
        if time == self.now:
            self._steps_left -= 1
        else:
            self.now, self._steps_left = time, self._steps_next
            self._steps_allowed, self._steps_next = self._steps_next, MOST_STEPS_A_MOMENT
        heapq.heappop(self._times)
        return self._mail.pop(time, ()), self._alarms.pop(time, ())

    def _earliest(self) -> int | None:
        times = self._times
        while times and times[0] not in self._mail and times[0] not in self._alarms:
            heapq.heappop(times)
        return times[0] if times else None

    def _put_off(self, now: int) -> int:
        """Agents whose talk takes no time must not hold the clock for ever, and starve the rest.

        So what they have due waits for the next event. If they go on, they get fewer steps there.
        """
        mail, alarms = self._mail.pop(now, []), self._alarms.pop(now, {})
        if (later := self._earliest()) is not None:
            self._steps_next = self._steps_allowed // 2
        elif self.is_endless and self.end is not None:
            later = self.end + 1
        else:
            later, self._steps_left = now, MOST_STEPS_A_MOMENT
        self._mail[later] = mail + self._mail.get(later, [])
        self._alarms[later] = alarms | self._alarms.get(later, {})
        heapq.heappush(self._times, later)
        return later
