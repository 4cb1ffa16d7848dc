"""A phase on a virtual clock: its schedule, its limit, and moving on while all agents wait."""

import contextlib
import copy
import functools
from collections.abc import Callable, Mapping

from dcop_actors.model.slices import Slice
from dcop_actors.runtime.events import MessageSent
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.mail.agent import Agent, Carrier
from dcop_actors.runtime.mail.codec import Codec, Frame, UnfitMessage, is_immutable
from dcop_actors.runtime.mail.post import OnSent
from dcop_actors.runtime.mail.schedules import Cycles, RandomDelays, Schedule
from dcop_actors.runtime.mail.timed import TICKS_A_SECOND, Timed
from dcop_actors.runtime.mail.timeline import Timeline
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.phases.check_time import ChargedTimeline
from dcop_actors.runtime.phases.companions import Guard
from dcop_actors.runtime.phases.launch import Launch
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.scenario import Settings

Action = Callable[..., None]


def unused_metrics(settings: Settings) -> Metrics:
    name = settings.schedule_in_force
    cycles, seconds = 0 if name == "cycles" else None, 0.0 if name == "timed" else None
    return Metrics(cycles=cycles, simulated_seconds=seconds)


class Simulation:
    """`origin` is the simulated time that the earlier phases took."""

    def __init__(
        self,
        settings: Settings,
        launch: Launch,
        slices: Mapping[str, Slice],
        watchdog: Watchdog,
        origin: float,
    ) -> None:
        self.metrics, self.origin, self._watchdog = unused_metrics(settings), origin, watchdog
        self.schedule = _schedule(settings, launch, slices, self.metrics)
        self.timeline = timeline = self.schedule.timeline
        self._charged = timeline if isinstance(timeline, ChargedTimeline) else None
        self._has_companions = launch.companion is not None
        limit = settings.max_simulated or settings.max_cycles
        if launch.phase == "solve" and limit is not None:
            timeline.end = (
                int(limit) if self.metrics.cycles is not None else timeline.ticks(float(limit))
            )
            timeline.is_endless = launch.runs_until_stopped

    def step(self, network: Carrier, guard: Guard) -> bool:
        """Let the next thing happen. Return False if there is none, or the limit comes first."""
        timeline, metrics = self.timeline, self.metrics
        calls = timeline.go_on(network, moment_by_moment=self._has_companions)
        if metrics.cycles is not None:
            metrics.cycles = timeline.now
        elif metrics.simulated_seconds is not None:
            metrics.simulated_seconds = timeline.now / TICKS_A_SECOND
        if timeline.is_cut_short:
            self._stop()
        for agent, action, arguments in calls or ():
            guard(agent, action, *arguments)
        return calls is not None

    def in_time(self, action: Action) -> Action:
        """For what an agent reports: it happens once the agent's checks are done."""
        if self._charged is None:
            return action
        return functools.partial(self._charged.call_in_time, action)

    def kept(self, details: object) -> object:
        """What an agent has announced may wait, and the agent may change it meanwhile."""
        if self._charged is not None:
            with contextlib.suppress(Exception):
                return copy.deepcopy(details)
        return details

    def charging(self, port: Port) -> Port:
        return port if self._charged is None else self._charged.charging(port)

    def charge(self, agent: Agent) -> None:
        if self._charged is not None:
            self._charged.charge(agent)

    def telling_flights(self, lane: Timed, codec: Codec, announce: Action) -> OnSent:
        announce = self.in_time(announce)

        def with_flight(hops: int, sender: str, to: str, message: Message, frame: Frame) -> None:
            if self._charged is not None and not is_immutable(type(message)):
                with contextlib.suppress(UnfitMessage):  # for the recipient to report
                    message = codec.decode(frame.body, frame.blocks)
            announce(MessageSent, hops, sender, to, message, frame, lane.last_flight(sender, to))

        return with_flight

    def _stop(self) -> None:
        if (cycles := self.metrics.cycles) is not None:
            self._watchdog.stop("cycles", f"reached the limit of {cycles:,} cycles")
        else:
            seconds = f"{self.metrics.simulated_seconds:g} s of simulated time"
            self._watchdog.stop("simulated", f"reached the limit of {seconds}")


def _schedule(
    settings: Settings, launch: Launch, slices: Mapping[str, Slice], metrics: Metrics
) -> Schedule:
    if (name := settings.schedule_in_force) != "timed":
        return Cycles() if name == "cycles" else RandomDelays(launch.seed)
    conditions = settings.conditions
    charged = ChargedTimeline(conditions.check_time) if conditions.check_time else None
    timeline, seed = charged or Timeline(TICKS_A_SECOND), f"{launch.seed}:network:{launch.phase}"
    owners = {name: own.variable.owner for name, own in slices.items()}
    return Timed(conditions, owners, seed, timeline, metrics, launch.tolerates_loss)
