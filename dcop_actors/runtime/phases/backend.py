"""Where the agents of a run live. By default, that is this process."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from dcop_actors.model.slices import Slice
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.phases.following import FollowingLaunch, FollowingNetwork
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.phases.network import Network
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.phases.simulation import Simulation
from dcop_actors.runtime.scenario import Settings


class Backend(Protocol):
    async def admit(self, slices: Mapping[str, Slice]) -> None:
        """Give each agent its slice. This comes first."""

    def open(self, launch: Launch, observers: Sequence[Observer]) -> PhaseRun: ...

    @property
    def memory_limit(self) -> int:
        """Bytes, for all agents together."""

    @property
    def memory_left(self) -> int:
        """Bytes that the agents can count on, wherever their tables fall."""


class InProcess:
    """`origin` is the simulated time that has passed before the run."""

    def __init__(self, settings: Settings, watchdog: Watchdog, origin: float) -> None:
        self._settings, self._watchdog, self._origin = settings, watchdog, origin
        self._earlier: list[Metrics] = []

    async def admit(self, slices: Mapping[str, Slice]) -> None:
        self._slices = slices

    def open(self, launch: Launch, observers: Sequence[Observer]) -> PhaseRun:
        simulation = None
        if self._settings.schedule_in_force != "async":
            origin = self.simulated_now
            simulation = Simulation(self._settings, launch, self._slices, self._watchdog, origin)
            self._earlier.append(simulation.metrics)
        if isinstance(launch, FollowingLaunch):
            return FollowingNetwork(launch, self._slices, simulation, self._watchdog, observers)
        return Network(launch, self._slices, simulation, self._watchdog, observers)

    def close(self) -> None:
        self._slices = {}

    @property
    def simulated_now(self) -> float:
        return sum((each.simulated_seconds or 0 for each in self._earlier), self._origin)

    @property
    def memory_limit(self) -> int:
        return self._watchdog.memory_limit

    @property
    def memory_left(self) -> int:
        return self._watchdog.memory_left
