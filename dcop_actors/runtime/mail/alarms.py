"""Sleeping, and waiting for mail with a time-out, on a virtual clock or the real one."""

import asyncio
import math
import numbers
from collections.abc import Iterable
from typing import Any, Protocol

from dcop_actors.model.effort import Halted
from dcop_actors.runtime.mail.agent import Agent, refuse_no_kinds, running_agent
from dcop_actors.runtime.mail.conditions import MOST_SECONDS
from dcop_actors.runtime.mail.mailbox import Slots
from dcop_actors.runtime.message import Kinds, Message


class Clock(Protocol):
    def seconds_now(self) -> float:
        """Since the phase began, for the agent that is running."""

    def set_alarm(self, agent: Agent, seconds: float) -> Any:
        """It calls `ring`. What this returns is for `cancel_alarm`, which always follows."""

    def cancel_alarm(self, agent: Agent, alarm: Any, /) -> None: ...


class RealClock:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop, self._started = loop, loop.time()
        self.alarms_set = 0

    def seconds_now(self) -> float:
        return self._loop.time() - self._started

    def set_alarm(self, agent: Agent, seconds: float) -> asyncio.TimerHandle:
        self.alarms_set += 1
        return self._loop.call_later(seconds, ring, agent)

    def cancel_alarm(self, agent: Agent, alarm: asyncio.TimerHandle) -> None:
        self.alarms_set -= 1
        alarm.cancel()


class _Never(Message):
    """What a sleeping agent waits for."""

    type_name = "nothing"


def ring(agent: Agent) -> None:
    """End its wait, unless mail just has."""
    if agent.awaited_kinds:
        agent.awaited_kinds = ()
        agent.network.busy += 1
        agent.wake()


class Alarms:
    """Like the waits without a time-out, these act for whichever agent is running."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    async def sleep(self, seconds: float) -> None:
        await self._wait(running_agent(), (_Never,), _checked(seconds))

    async def receive(self, kinds: Kinds, sender: str | None, seconds: float) -> Message | None:
        agent, seconds = running_agent(), _checked(seconds)
        if (letter := agent.mailbox.take(kinds, sender)) is None:
            agent.awaited_sender = sender
            await self._wait(agent, kinds, seconds)
            letter, agent.handed, agent.awaited_sender = agent.handed, None, None
        return None if letter is None else agent.read([letter])[0]

    async def gather(
        self, kind: type[Message], senders: Iterable[str], seconds: float
    ) -> list[Any]:
        agent, order, seconds = running_agent(), tuple(senders), _checked(seconds)
        slots: Slots = dict.fromkeys(order)
        if empty := agent.mailbox.fill(slots, kind):
            agent.slots, agent.empty_slots = slots, empty
            await self._wait(agent, (kind,), seconds)
            agent.slots = None
        letters = [*filter(None, map(slots.get, order))]
        return agent.read(letters) if letters else []

    async def drain(self, kinds: Kinds, seconds: float) -> list[Message]:
        agent, seconds = running_agent(), _checked(seconds)
        if not (letters := agent.mailbox.take_all(kinds)):
            await self._wait(agent, kinds, seconds)
            first, agent.handed = agent.handed, None
            letters = [*filter(None, [first]), *agent.mailbox.take_all(kinds)]
        return agent.read(letters) if letters else []

    async def _wait(self, agent: Agent, kinds: Kinds, seconds: float) -> None:
        if not kinds:
            refuse_no_kinds()
        alarm = None if seconds == math.inf else self._clock.set_alarm(agent, seconds)
        try:
            # Without a turn for the event loop, an agent that sleeps alone would keep that out.
            await (agent if agent.must_wait(kinds) else agent.next_turn())
        finally:
            if alarm is not None:
                self._clock.cancel_alarm(agent, alarm)
        if agent.network.halt.raised:
            raise Halted


def _checked(seconds: float) -> float:
    """A deadline that has passed leaves a negative time."""
    if type(seconds) is not float and not isinstance(seconds, numbers.Real):
        raise TypeError(f"a time must be a number of seconds, not {type(seconds).__name__}")
    if not (seconds <= MOST_SECONDS or seconds == math.inf):
        raise ValueError(f"cannot wait for {seconds} seconds; the most is {MOST_SECONDS:,}")
    return float(seconds) if seconds > 0 else 0.0
