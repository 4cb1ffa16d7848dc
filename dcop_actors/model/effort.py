"""How long work reports to its run: it counts constraint checks, claims memory before it takes
much, notes its progress, and stops at a checkpoint when the run is over.

All reach the work through context variables, so that tables and file readers need no
argument for them and also work outside a run.
"""

import sys
from collections.abc import Callable
from contextvars import Context, ContextVar
from typing import Protocol, TypeVar

import msgspec

T = TypeVar("T")

_SMALL_BYTES = 1 << 22


class Halted(BaseException):
    """Unwinds work whose run is over. Not an Exception, so that no role swallows it."""


class Halt(msgspec.Struct):
    """Raised from any thread, polled by the work."""

    raised: bool = False
    before_allocating: Callable[[int], None] | None = None
    """Is told a number of bytes, and raises the halt if they would not fit."""
    memory_left: Callable[[], int] | None = None


class Work(msgspec.Struct, gc=False):
    """What one agent expects to do and has done, in rounds or else in joined entries."""

    rounds: int = 0
    entries: int = 0
    rounds_ended: int = 0
    entries_joined: int = 0
    join_size: int = 0
    join_share: float = 0.0
    returned: bool = False

    @property
    def expected(self) -> int:
        return self.entries or self.rounds

    def share_done(self) -> float:
        if self.returned or not self.expected:
            return float(self.returned)
        if not self.entries:
            return min(self.rounds_ended, self.rounds) / self.rounds
        # A sparse join can have more entries than a float can count.
        joined, joining = (min(at, self.entries) for at in (self.entries_joined, self.join_size))
        return min(joined / self.entries + joining / self.entries * min(self.join_share, 1), 1)


class Clock(Protocol):
    """One agent's count of non-concurrent constraint checks, and its progress."""

    checks: int
    work: Work


current_halt: ContextVar[Halt | None] = ContextVar("current_halt", default=None)
current_clock: ContextVar[Clock | None] = ContextVar("current_clock", default=None)


def checkpoint() -> None:
    halt = current_halt.get()
    if halt is not None and halt.raised:
        raise Halted


def claim_memory(size: int) -> None:
    """Stop now if `size` more bytes would not fit: one numpy call could fill them unwatched."""
    if size > _SMALL_BYTES and (halt := current_halt.get()) and halt.before_allocating:
        halt.before_allocating(size)
        checkpoint()
    if size > sys.maxsize:
        raise MemoryError


def memory_left() -> int:
    """For work that can do without: unlike a claim, asking never ends the run."""
    halt = current_halt.get()
    return halt.memory_left() if halt and halt.memory_left else sys.maxsize


def count_checks(checks: int) -> None:
    clock = current_clock.get()
    if clock is not None:
        clock.checks += checks


def uncounted(work: Callable[..., T], *arguments: object) -> T:
    """For an observer. It runs in an agent's task, where a look-up is that agent's check."""
    return Context().run(work, *arguments)


def current_work() -> Work:
    clock = current_clock.get()
    return Work() if clock is None else clock.work
