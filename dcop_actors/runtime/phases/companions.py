"""The companions of a phase's agents, each with a mailbox and a clock beside its role's.

They have no tasks. Whenever a role ends a batch of rounds or mail is delivered, they are run on the
spot until all wait again. So none is ever busy when the network looks, and the roles run in the
same order as without them.
"""

from collections.abc import Callable, Coroutine, Mapping
from typing import Any

from dcop_actors.model.effort import Halt, current_clock
from dcop_actors.runtime import reports
from dcop_actors.runtime.companion import Companion
from dcop_actors.runtime.events import Decided
from dcop_actors.runtime.mail.agent import Agent, Carrier
from dcop_actors.runtime.mail.waking import Waker
from dcop_actors.runtime.port import Port

Guard = Callable[..., None]
"""Takes an agent, a function and its arguments. If the call raises, that agent has failed."""


class Companions:
    """It carries their mail, as the network does the roles'."""

    def __init__(self, network: Carrier, principals: Mapping[str, Agent], guard: Guard) -> None:
        self.halt: Halt = network.halt
        self.codec, self.is_observed = network.codec, network.is_observed
        self.waker, self.busy = Waker(network.waker.loop), 0
        self.waker.is_due = True  # so that it only queues them, for `run_woken`
        self.agents = {name: Agent(agent.slice, self) for name, agent in principals.items()}
        self._principals, self._guard = principals, guard
        self._companions: dict[str, Companion] = {}
        self._coroutines: dict[str, Coroutine[Any, Any, None]] = {}
        self._decisions: dict[str, int] = {}
        self._batches: dict[str, list[int]] = {name: [] for name in principals}
        self._batch_length = 1

    def fall_idle(self) -> None:
        """The network goes by its roles alone."""

    def start(self, kind: type[Companion], seed: int, port: Port) -> None:
        def begin(agent: Agent) -> None:
            self._companions[agent.name] = companion = kind(port, seed)
            self._coroutines[agent.name] = companion.run()
            self._resume(agent)

        self._batch_length = kind.rounds_a_batch
        for agent in self.agents.values():
            self._call(agent, begin)
        self.run_woken()

    def hear_role(self, on_report: reports.OnReport, report: reports.Report) -> None:
        """Pass on a role's report, and tell the same agent's companion what concerns it."""
        on_report(report)
        name = report.agent
        if type(report) is reports.RoundEnd:
            (batch := self._batches[name]).append(self._decisions[name])
            if len(batch) == self._batch_length:
                self._hand_over(name, is_last=False)
        elif type(report) is reports.Decision:
            self._decisions[name] = report.index
        elif type(report) is reports.Returned and name in self._decisions:
            self._batches[name].append(self._decisions[name])
            self._hand_over(name, is_last=True)

    def hear_companion(
        self, on_report: reports.OnReport, announce: Callable[..., None], report: reports.Report
    ) -> None:
        if type(report) is reports.FinalDecision and report.index != self._decisions[report.agent]:
            announce(Decided, report.index)
        on_report(report)

    def run_woken(self) -> None:
        woken: Any = self.waker.woken
        while woken:
            agent = woken.popleft()
            self._call(agent, self._resume)

    def close(self) -> None:
        for coroutine in self._coroutines.values():
            coroutine.close()
        for agent in self.agents.values():
            agent.let_go()
        for held in (self.agents, self._companions, self._coroutines, self.waker.woken):
            held.clear()

    def _hand_over(self, name: str, is_last: bool) -> None:
        agent, principal = self.agents[name], self._principals[name]
        agent.checks = max(agent.checks, principal.checks)
        agent.hops = max(agent.hops, principal.hops)
        values, self._batches[name] = tuple(self._batches[name]), []
        self._call(agent, lambda _: self._companions[name].take_rounds(values, is_last))
        self.run_woken()

    def _call(self, agent: Agent, work: Callable[[Agent], None]) -> None:
        if not self.halt.raised:
            token = current_clock.set(agent)
            try:
                self._guard(agent, work, agent)
            finally:
                current_clock.reset(token)

    def _resume(self, agent: Agent) -> None:
        try:
            self._coroutines[agent.name].send(None)
        except StopIteration:
            del self._coroutines[agent.name]
