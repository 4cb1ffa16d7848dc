"""The runs of one explanation, which share its time limit."""

import dataclasses
import math
import time

from dcop_actors.runs import Source, run_blocking
from dcop_actors.runtime.limits.watchdog import StopReason
from dcop_actors.runtime.phases.progress import OnPhase
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.scenario import Settings
from dcop_actors.wording import Notify

_LEAST_SECONDS = 0.001


class Stopped(Exception):
    """The time is up, or the user has interrupted."""


class Budget:
    def __init__(self, seconds: float, started: float, on_phase: OnPhase | None) -> None:
        self._deadline, self._on_phase = started + seconds, on_phase
        self.latest_stop: StopReason | None = None
        """Of the last run that was stopped."""

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def check(self) -> None:
        if self.latest_stop != "interrupt" and self.seconds_left <= 0:
            self.latest_stop = "timeout"
        if self.latest_stop == "interrupt" or self.seconds_left <= 0:
            raise Stopped

    def run(
        self,
        source: Source,
        settings: Settings,
        seconds: float = math.inf,
        notify: Notify | None = None,
    ) -> Result:
        """A run that is stopped still returns what it knows, and the next one does not start."""
        self.check()
        timeout = max(min(seconds, self.seconds_left), _LEAST_SECONDS)
        settings = dataclasses.replace(settings, timeout=timeout)
        result = run_blocking(source, settings, (), notify, self._on_phase)
        self.latest_stop = result.stopped_by or self.latest_stop
        return result
