"""One phase of a run as the runner sees it, be its agents in this process or on other hosts."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence

from dcop_actors.runtime.events import InPhase, Observer, Phase
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.phases.failures import Wait
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.phases.share_done import Progress
from dcop_actors.runtime.reports import OnReport

Moment = tuple[Phase, int | None, float | None]
"""The first fields of an event."""


class PhaseRun(ABC):
    def __init__(self, launch: Launch, metrics: Metrics, observers: Sequence[Observer]) -> None:
        self.launch, self.phase = launch, launch.phase
        self.metrics = metrics
        self.observers = observers
        self.has_pauses = False
        """Whether a schedule lets all agents finish what they do at one moment."""
        self.on_pause: Callable[[], None] | None = None
        self._origin = 0.0  # the simulated seconds of the earlier phases
        self._failure: Exception | None = None

    @abstractmethod
    async def run(self, on_report: OnReport) -> None:
        """Until all is quiet, a role fails or the watchdog stops it."""

    @abstractmethod
    def seconds_now(self) -> float:
        """On the clock that the roles see."""

    @abstractmethod
    def waits(self) -> list[Wait]:
        """Of the agents that have not returned, once the phase has gone quiet."""

    @abstractmethod
    def progress_meter(self, halvings: Mapping[str, int]) -> Callable[[], Progress]:
        """For another thread to read. `halvings` says how sparse each agent's join may be."""

    @property
    def moment(self) -> Moment:
        simulated = self.metrics.simulated_seconds
        if simulated is not None:
            simulated = round(self._origin + simulated, 12)
        return self.phase, self.metrics.cycles, simulated

    def announce(self, kind: Callable[..., InPhase], *fields: object) -> None:
        if not self.observers:
            return
        event = kind(*self.moment, *fields)
        try:
            for observer in self.observers:
                observer(event)
        except Exception as error:
            self._fail(error)  # a full disk is not the fault of the role that was sending
            self.observers = ()

    def _fail(self, failure: Exception) -> None:
        self._failure = self._failure or failure

    def raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure

    def close(self) -> None:
        """Drop what points back here: only a collection would free that, and its tables."""
        self._failure = self.on_pause = None
