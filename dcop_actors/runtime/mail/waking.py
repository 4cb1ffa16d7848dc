"""Suspending an agent's task and waking it, at a quarter of what an asyncio future costs.

A future hands each woken task to the event loop by itself, and the loop asks the system for news
between any two generations of them. Here the woken tasks queue up, and one callback of the loop
resumes them in order.
"""

import asyncio
from collections import deque
from collections.abc import Callable, Generator
from contextvars import Context
from time import perf_counter
from typing import Self

_SECONDS_A_CALLBACK = 0.001  # after which the loop's other work has its turn

Resume = Callable[["Wake"], object]


class Waker:
    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self.loop = loop
        self.woken: deque[tuple[Context, Resume, Wake]] = deque()
        self.is_due = False

    def call_soon(self) -> None:
        self.is_due = True
        self.loop.call_soon(self._resume_tasks)

    def _resume_tasks(self) -> None:
        woken, until = self.woken, perf_counter() + _SECONDS_A_CALLBACK
        try:
            while woken:
                context, resume, wake = woken.popleft()
                context.run(resume, wake)
                if perf_counter() > until:
                    break
        finally:
            self.is_due = False
            if woken:
                self.call_soon()


class Wake:
    """What one agent's task awaits, again and again. It has what a task needs of a future."""

    __slots__ = ("_asyncio_future_blocking", "_suspended", "_waker", "is_cancelled")

    def __init__(self, waker: Waker) -> None:
        self._waker, self.is_cancelled = waker, False
        self._suspended: tuple[Context, Resume, Wake] | None = None

    def ring(self) -> None:
        """Let the task go on, if it is suspended."""
        if (suspended := self._suspended) is not None:
            self._suspended, waker = None, self._waker
            waker.woken.append(suspended)
            if not waker.is_due:
                waker.call_soon()

    def __await__(self) -> Generator[Self]:
        self._asyncio_future_blocking = True  # as `asyncio.isfuture` documents
        yield self

    def get_loop(self) -> asyncio.AbstractEventLoop:
        return self._waker.loop

    def add_done_callback(self, resume: Resume, *, context: Context) -> None:
        self._suspended = context, resume, self

    def result(self) -> None:
        pass

    def cancel(self, msg: object = None) -> bool:
        """On hearing False, the task raises CancelledError by itself when it goes on."""
        self.is_cancelled = True
        self.ring()
        return False
