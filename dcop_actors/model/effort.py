"""What long work owes to the run around it: a count of its checks, and stopping when told.

Both reach the work through context variables, so that tables and file readers need no
argument for them and also work outside a run.
"""

from contextvars import ContextVar

import msgspec


class Halted(BaseException):
    """Unwinds work whose run is over. Not an Exception, so that no role swallows it."""


class Halt(msgspec.Struct):
    """Raised from any thread, polled by the work."""

    raised: bool = False


class Clock(msgspec.Struct):
    """One agent's count of non-concurrent constraint checks."""

    checks: int = 0


current_halt: ContextVar[Halt | None] = ContextVar("current_halt", default=None)
current_clock: ContextVar[Clock | None] = ContextVar("current_clock", default=None)


def checkpoint() -> None:
    halt = current_halt.get()
    if halt is not None and halt.raised:
        raise Halted


def count_checks(checks: int) -> None:
    clock = current_clock.get()
    if clock is not None:
        clock.checks += checks
