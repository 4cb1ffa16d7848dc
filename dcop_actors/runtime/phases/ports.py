"""What a role's calls lead to in one phase: the post, the clock, the observers and the runner."""

import functools
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from dcop_actors.model.effort import Halt, Halted
from dcop_actors.runtime.events import InPhase, MessageSent
from dcop_actors.runtime.mail.agent import (
    Agent,
    drain,
    gather,
    own_slice,
    receive,
    running_agent,
    tally_in,
)
from dcop_actors.runtime.mail.alarms import Alarms, Clock
from dcop_actors.runtime.mail.codec import Codec
from dcop_actors.runtime.mail.post import OnSent, Post
from dcop_actors.runtime.mail.schedules import Schedule
from dcop_actors.runtime.mail.timed import Timed
from dcop_actors.runtime.message import Kinds
from dcop_actors.runtime.phases.phase import PhaseRun
from dcop_actors.runtime.phases.simulation import Simulation
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.reports import OnReport, Report, RoundEnd

Work = Callable[[], Any]


class Ports:
    def __init__(
        self, phase: PhaseRun, halt: Halt, simulation: Simulation | None, real_clock: Clock
    ) -> None:
        self._phase, self._halt, self._simulation = phase, halt, simulation
        self._clock = real_clock if simulation is None else simulation.timeline

    def new_post(self, agents: Mapping[str, Agent], codec: Codec, lane: Schedule | None) -> Post:
        phase = self._phase
        on_sent: OnSent | None = None
        if phase.observers and self._simulation is not None and isinstance(lane, Timed):
            on_sent = self._simulation.telling_flights(lane, codec, phase.announce)
        elif phase.observers:
            on_sent = functools.partial(phase.announce, MessageSent)
        return Post(agents, codec, lane, phase.metrics, self._halt, on_sent)

    def new_port(
        self,
        post: Post,
        kinds: Kinds,
        on_report: OnReport,
        compute_here: Callable[[Work], Any],
        compute_on_thread: Callable[[Work], Awaitable[Any]],
    ) -> Port:
        if self._simulation is not None:
            on_report = self._simulation.in_time(on_report)
        metrics, halt, alarms = self._phase.metrics, self._halt, Alarms(self._clock)

        # Both keep `nccc` up to date, for curves. At the end it is taken from all agents.
        def report(news: Report) -> None:
            if (checks := running_agent().checks) > metrics.nccc:
                metrics.nccc = checks
            on_report(news)

        def end_round() -> None:
            if halt.raised:
                raise Halted
            agent = running_agent()
            agent.work.rounds_ended += 1
            if agent.checks > metrics.nccc:
                metrics.nccc = agent.checks
            on_report(RoundEnd(agent.name))

        return Port(
            kinds=kinds,
            own_slice=own_slice,
            send=post.send,
            broadcast=post.broadcast,
            scatter=post.scatter,
            receive=receive,
            gather=gather,
            drain=drain,
            receive_within=alarms.receive,
            gather_within=alarms.gather,
            drain_within=alarms.drain,
            sleep=alarms.sleep,
            seconds_now=self._clock.seconds_now,
            tally_in=tally_in,
            announce=self.announce_for_agent,
            report=report,
            end_round=end_round,
            add_to_count=self._add_to_count,
            compute_here=compute_here,
            compute_on_thread=compute_on_thread,
        )

    def announce_for_agent(self, kind: Callable[..., InPhase], *fields: object) -> None:
        if (phase := self._phase).observers:
            agent, simulation = running_agent(), self._simulation
            if simulation is None:
                phase.announce(kind, agent.hops, agent.name, *fields)
            else:
                kept = map(simulation.kept, fields)
                simulation.in_time(phase.announce)(kind, agent.hops, agent.name, *kept)

    def _add_to_count(self, name: str, amount: int) -> None:
        counts = self._phase.metrics.counts
        counts[name] = counts.get(name, 0) + amount
