"""What every agent plays in a phase, and whom it reports to."""

from collections.abc import Awaitable, Mapping
from typing import ClassVar

import msgspec

from dcop_actors.model.scale import Scale
from dcop_actors.runtime.agent import Agent
from dcop_actors.runtime.cast import Part
from dcop_actors.runtime.events import Phase
from dcop_actors.runtime.mailbox import Kinds
from dcop_actors.runtime.reports import TakesIterations, TakesReports, TreeReports
from dcop_actors.runtime.role import TreeRole
from dcop_actors.runtime.tree import TreePosition


class TreeScript(msgspec.Struct, frozen=True):
    phase: ClassVar[Phase] = "tree"

    builder: type[TreeRole]
    seed: int
    root: str | None
    reports: TreeReports

    @property
    def kinds(self) -> Kinds:
        return self.builder.messages

    def play(self, agent: Agent) -> Awaitable[None]:
        return self.builder(agent, self.seed, agent.name == self.root, self.reports).run()

    def retire(self, agent: str) -> None:
        """A builder has told all when it settles."""


class SolverScript(msgspec.Struct, frozen=True):
    phase: ClassVar[Phase] = "solve"

    main: Part
    guests: Mapping[str, Part]
    seed: int
    positions: Mapping[str, TreePosition]
    scale: Scale
    reports: TakesReports
    iterations: TakesIterations

    @property
    def kinds(self) -> Kinds:
        return self.main.role.messages

    def play(self, agent: Agent) -> Awaitable[None]:
        part, position = self.guests.get(agent.name, self.main), self.positions.get(agent.name)
        return part.role(
            agent, self.seed, part.parameters, position, self.scale, self.reports, self.iterations
        ).run()

    def retire(self, agent: str) -> None:
        self.reports.retire(agent)
        self.iterations.retire(agent)


Script = TreeScript | SolverScript
