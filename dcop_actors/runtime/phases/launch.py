"""Starting each agent's role in a phase."""

from collections.abc import Awaitable, Mapping
from typing import ClassVar

import msgspec

from dcop_actors.model.scaling.scale import Scale
from dcop_actors.runtime.events import Phase
from dcop_actors.runtime.mail.agent import Agent
from dcop_actors.runtime.mail.mailbox import Kinds
from dcop_actors.runtime.plugins.chosen_roles import ChosenRole
from dcop_actors.runtime.role import TreeRole
from dcop_actors.runtime.scoring.record import TakesIterations, TakesReports, TreeReports
from dcop_actors.runtime.tree import TreePosition


class TreeLaunch(msgspec.Struct, frozen=True):
    phase: ClassVar[Phase] = "tree"

    builder: type[TreeRole]
    seed: int
    root: str | None
    reports: TreeReports

    @property
    def kinds(self) -> Kinds:
        return self.builder.messages

    def start(self, agent: Agent) -> Awaitable[None]:
        return self.builder(agent, self.seed, agent.name == self.root, self.reports).run()

    def retire(self, agent: str) -> None:
        """A builder has told all when it settles."""


class SolverLaunch(msgspec.Struct, frozen=True):
    phase: ClassVar[Phase] = "solve"

    main: ChosenRole
    own_roles: Mapping[str, ChosenRole]
    seed: int
    positions: Mapping[str, TreePosition]
    scale: Scale
    reports: TakesReports
    iterations: TakesIterations

    @property
    def kinds(self) -> Kinds:
        return self.main.role.messages

    def start(self, agent: Agent) -> Awaitable[None]:
        chosen, position = self.own_roles.get(agent.name, self.main), self.positions.get(agent.name)
        return chosen.role(
            agent, self.seed, chosen.parameters, position, self.scale, self.reports, self.iterations
        ).run()

    def retire(self, agent: str) -> None:
        self.reports.retire(agent)
        self.iterations.retire(agent)


Launch = TreeLaunch | SolverLaunch
