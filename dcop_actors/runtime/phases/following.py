"""A solver phase whose roles live on from the solve before, and follow what has changed.

Only the agents that are told of the change are started. Any other has neither a task nor a
mailbox until it is sent mail, so a solve takes time in proportion to the agents that it wakes.
"""

import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import ClassVar

from dcop_actors.model.slices import Slice
from dcop_actors.model.table import Table
from dcop_actors.runtime.change import Change
from dcop_actors.runtime.events import Observer
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.mail.agent import Agent, running_agent
from dcop_actors.runtime.mail.alarms import ring
from dcop_actors.runtime.message import Kinds
from dcop_actors.runtime.phases.launch import SolverLaunch
from dcop_actors.runtime.phases.network import Network
from dcop_actors.runtime.phases.simulation import Simulation
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.reports import IterationEnd, IterationStart, OnReport, Report, RoundEnd
from dcop_actors.runtime.role import Role, declared_messages

_OF_ALL_AGENTS = RoundEnd, IterationStart, IterationEnd  # which mean nothing where most rest


class FollowingLaunch(SolverLaunch, frozen=True, kw_only=True):
    roles: dict[str, Role]
    """Those that live on. New ones are added."""
    told: Mapping[str, Slice | None]
    """With the slice that each had before, unless it is new."""
    standing: Mapping[str, int]
    is_first: bool
    is_single: bool

    @property
    def kinds(self) -> Kinds:
        return declared_messages(self.main.role) + self.main.role.change_messages

    def role_of(self, agent: str, port: Port) -> Role:
        if (role := self.roles.get(agent)) is None:
            return self.roles.setdefault(agent, self.new_role(agent, port))
        place = self.positions.get(agent), self.limits, self.standing.get(agent)
        role._rejoin(port, self.seed, *place)  # noqa: SLF001  # users have no use for it
        return role

    def change_for(self, own: Slice, until_quiet: Callable[[], Awaitable[None]]) -> Change:
        before = self.told.get(name := own.variable.name, own)
        now, earlier = own.all_constraints, () if before is None else before.all_constraints
        return Change(
            is_first=self.is_first,
            is_new=before is None,
            is_told=name in self.told,
            added=_missing_from(earlier, now),
            removed=_missing_from(now, earlier),
            is_single=self.is_single,
            until_quiet=until_quiet,
        )


def _missing_from(some: tuple[Table, ...], tables: tuple[Table, ...]) -> tuple[Table, ...]:
    known = set(map(id, some))
    return tuple([table for table in tables if id(table) not in known])


class _AgentsOnDemand(dict[str, Agent]):
    """The agents so far. Looking one up, as the post does, creates it."""

    create: Callable[[str], Agent | None]

    def get(self, name: str) -> Agent | None:  # type: ignore[override]
        return super().get(name) or self.create(name)


class FollowingNetwork(Network):
    launch: FollowingLaunch
    _agents_class: ClassVar[type[dict[str, Agent]]] = _AgentsOnDemand
    agents: _AgentsOnDemand

    def __init__(
        self,
        launch: FollowingLaunch,
        slices: Mapping[str, Slice],
        simulation: Simulation | None,
        watchdog: Watchdog,
        observers: Sequence[Observer],
    ) -> None:
        told = {name: slices[name] for name in launch.told}
        super().__init__(launch, told, simulation, watchdog, observers)
        self._slices, self.agents.create = slices, self._create
        self._called: list[Role] = []
        self._unstarted: list[Agent] = []
        self._awaiting_quiet: list[Agent] = []

    async def run(self, on_report: OnReport) -> None:
        def take(report: Report) -> None:
            if type(report) not in _OF_ALL_AGENTS:
                on_report(report)

        if self.agents:
            await super().run(take)

    def close(self) -> None:
        while self._called:
            self._called.pop()._leave()  # noqa: SLF001
        del self.agents.create
        self._unstarted.clear()
        self._awaiting_quiet.clear()
        super().close()

    def _play(self, agent: Agent, port: Port) -> Awaitable[None]:
        is_told = agent.name in self.launch.told
        return self._follow(agent, port) if is_told else self._follow_on_mail(agent, port)

    def _follow(self, agent: Agent, port: Port) -> Awaitable[None]:
        self._called.append(role := self.launch.role_of(agent.name, port))
        return role.follow_change(self.launch.change_for(agent.slice, self._until_quiet))

    async def _follow_on_mail(self, agent: Agent, port: Port) -> None:
        if not agent.mailbox:
            if agent.must_wait(port.kinds):
                await agent
            assert agent.handed is not None
            agent.mailbox.insert(0, agent.handed)
            agent.handed = None
        await self._follow(agent, port)

    async def _until_quiet(self) -> None:
        self._awaiting_quiet.append(running_agent())
        await self._roles_port.sleep(math.inf)

    def _create(self, name: str) -> Agent | None:
        if name not in self._slices or self._over.is_set():
            return None
        agent = self.agents[name] = Agent(self._slices[name], self)
        self._unstarted.append(agent)
        # A simulation starts it at the next pause, as the order of tasks must not hang on timing.
        if self._simulation is None:
            self._start_new_agents()
        return agent

    def _start_new_agents(self) -> None:
        created, self._unstarted = self._unstarted, []
        self.busy += len(created)
        self._start(created)

    def _advance(self) -> bool:
        if self._unstarted:
            self._start_new_agents()
            return True
        if super()._advance():
            return True
        if self.halt.raised or self._real_clock.alarms_set or not self._awaiting_quiet:
            return False
        waiting, self._awaiting_quiet = self._awaiting_quiet, []
        for agent in waiting:
            ring(agent)
        return True
