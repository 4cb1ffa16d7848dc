"""The limits of a run, watched from a thread so that no busy agent can delay them."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Literal, Self

from dcop_actors.model.effort import Halt, Halted, current_halt
from dcop_actors.runtime.limits.memory import default_limit, format_size, parse_size, resident_bytes

StopReason = Literal["timeout", "memory", "cycles", "interrupt", "gap", "simulated"]
Cause = StopReason | Literal["failure"]

_POLL_SECONDS = 0.02
_OVERRUN_SECONDS = 0.25


class Watchdog:
    """Time and memory count from its creation, so reading the problem is part of the run."""

    def __init__(self, timeout: float | None = None, memory_limit: int | str | None = None) -> None:
        self.halt = Halt(before_allocating=self._check_room, memory_left=lambda: self.memory_left)
        self.stopped: tuple[Cause, str] | None = None
        self.on_stop: Callable[[], None] | None = None
        self.on_overrun: Callable[[], str | None] | None = None
        """Forces the end of a run that was told to stop. It may say where the run was stuck."""
        self.timeout = timeout
        self.memory_limit = default_limit() if memory_limit is None else parse_size(memory_limit)
        self.used_elsewhere: Callable[[], int] | None = None
        """Bytes in other processes that count towards the limit."""
        self._started = time.monotonic()
        self._resident_at_start = resident_bytes()
        self._pending: tuple[float, Callable[[], None]] | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="dcop-watchdog", daemon=True)

    def __enter__(self) -> Self:
        self._token = current_halt.set(self.halt)
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._closed.set()
        self._thread.join()
        self.cancel_call()  # it leads back here, and would keep the run's tables alive
        self.halt.before_allocating = self.halt.memory_left = None
        current_halt.reset(self._token)

    def stop(self, reason: Cause, explanation: str) -> None:
        """End the run; the first reason stands. Safe from any thread and in a signal handler."""
        self.stopped = self.stopped or (reason, explanation)
        self.halt.raised = True
        if (on_stop := self.on_stop) is not None:
            on_stop()

    @contextlib.contextmanager
    def absorbing_stops(self) -> Iterator[None]:
        """A stop, or the end of memory, ends the block and is no error."""
        try:
            yield
        except (Halted, MemoryError) as stop:
            stop.__traceback__ = None  # from Python 3.12, a cycle that would hold the run's tables
            if isinstance(stop, MemoryError):
                self.stop("memory", "ran out of memory")

    @contextlib.contextmanager
    def part(self) -> Iterator["Watchdog"]:
        """For a part of the run, under the same limits. A stop there ends only the part."""
        with Watchdog(self.timeout, self.memory_limit) as part:
            part._started, part._resident_at_start = self._started, self._resident_at_start

            def pass_on() -> None:
                if self.stopped is not None:
                    part.stop(*self.stopped)

            self.on_stop = pass_on
            try:
                pass_on()
                yield part
            finally:
                self.on_stop = None

    def call_later(self, seconds: float, action: Callable[[], None]) -> None:
        """And from then on at each look, until it is cancelled or the run is stopped."""
        self._pending = time.monotonic() + seconds, action

    def cancel_call(self) -> None:
        self._pending = None

    def check_time(self) -> None:
        if self.timeout is not None and time.monotonic() - self._started >= self.timeout:
            self.stop("timeout", f"reached the time limit of {self.timeout:g} s")

    @property
    def seconds_into_the_run(self) -> float:
        """Into the whole run, if this watches a part."""
        return time.monotonic() - self._started

    @property
    def memory_left(self) -> int:
        elsewhere = 0 if (measure := self.used_elsewhere) is None else measure()
        return self.memory_limit - (resident_bytes() - self._resident_at_start) - elsewhere

    def _check_room(self, size: int) -> None:
        if size > self.memory_left:
            more = f", with {format_size(size)} more to find" if size else ""
            self.stop(
                "memory", f"reached the memory limit of {format_size(self.memory_limit)}{more}"
            )

    def _watch(self) -> None:
        while not self._closed.wait(_POLL_SECONDS) and not self.stopped:
            self.check_time()
            self._check_room(0)
            if (pending := self._pending) is not None and time.monotonic() >= pending[0]:
                pending[1]()
        self._force_the_end()

    def _force_the_end(self) -> None:
        stopped, pause = self.stopped, _OVERRUN_SECONDS
        while stopped is not None and not self._closed.wait(pause):
            pause = _POLL_SECONDS
            if (on_overrun := self.on_overrun) is not None and (place := on_overrun()):
                reason, explanation = stopped
                self.stopped = (
                    reason,
                    f"{explanation}, in a role that neither sent nor waited{place}",
                )
