"""Suspending an agent's task and waking it, at a quarter of what an asyncio future costs.

A future hands each woken task to the event loop by itself, and the loop asks the system for news
between any two generations of them. Here the woken tasks queue up, and one callback of the loop
resumes them in order.
"""

import asyncio
import types
from collections import deque
from collections.abc import Callable, Generator
from contextvars import Context
from time import perf_counter
from typing import Self

# The loop's other work then has its turn. With shorter spells it would drop and retake the GIL so
# often that Python never handed it over by force, and the watchdog could be kept out for seconds.
_SECONDS_A_CALLBACK = 0.012

Resume = Callable[["Sleeper"], object]


class Waker:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self.loop = loop
        self.woken: deque[Sleeper] = deque()
        self.is_due = False

    def call_soon(self) -> None:
        self.is_due = True
        self.loop.call_soon(self._resume_tasks)

    def _resume_tasks(self) -> None:
        woken, until = self.woken, perf_counter() + _SECONDS_A_CALLBACK
        try:
            while woken:
                sleeper = woken.popleft()
                sleeper.context.run(sleeper.resume, sleeper)
                if perf_counter() > until:
                    break
        finally:
            self.is_due = False
            if woken:
                self.call_soon()


class Sleeper:
    """What one task awaits, again and again. It has what a task needs of a future."""

    __slots__ = ("_asyncio_future_blocking", "_loop", "context", "is_asleep", "resume", "waker")

    waker: Waker
    is_asleep: bool
    _loop: asyncio.AbstractEventLoop

    def wake(self) -> None:
        if self.is_asleep:
            self.is_asleep, waker = False, self.waker
            waker.woken.append(self)
            if not waker.is_due:
                waker.call_soon()

    def __await__(self) -> Generator[Self]:
        self._asyncio_future_blocking = self.is_asleep = True  # see `asyncio.isfuture`
        return iter((self,))  # type: ignore[return-value]  # half the size of a generator

    @types.coroutine
    def next_turn(self) -> Generator[Self]:
        """Go on after the tasks that have already been woken."""
        asleep = self.__await__()
        self.wake()
        yield from asleep

    def add_done_callback(self, resume: Resume, *, context: Context) -> None:
        self.resume, self.context = resume, context

    result = tuple  # the task ignores what it returns, and calls a built-in sooner than a method

    def cancel(self, msg: object = None) -> bool:
        """On hearing False, the task raises CancelledError by itself when it goes on."""
        self.wake()
        return False
