"""What long work owes to the run around it: a count of its checks, a word before it takes much
memory, and stopping when told.

All reach the work through context variables, so that tables and file readers need no
argument for them and also work outside a run.
"""

import sys
from collections.abc import Callable
from contextvars import ContextVar

import msgspec

_SMALL_BYTES = 1 << 22


class Halted(BaseException):
    """Unwinds work whose run is over. Not an Exception, so that no role swallows it."""


class Halt(msgspec.Struct):
    """Raised from any thread, polled by the work."""

    raised: bool = False
    before_allocating: Callable[[int], None] | None = None
    """Is told a number of bytes, and raises the halt if they would not fit."""


class Clock(msgspec.Struct):
    """One agent's count of non-concurrent constraint checks."""

    checks: int = 0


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


def count_checks(checks: int) -> None:
    clock = current_clock.get()
    if clock is not None:
        clock.checks += checks
