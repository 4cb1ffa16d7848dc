"""Starting each agent's role in a phase."""

import functools
from collections.abc import Awaitable, Mapping
from typing import ClassVar

import msgspec

from dcop_actors.model.scaling.scale import Scale
from dcop_actors.runtime.companion import Companion
from dcop_actors.runtime.events import Phase
from dcop_actors.runtime.message import Kinds
from dcop_actors.runtime.plugins.chosen_roles import ChosenRole
from dcop_actors.runtime.port import Port
from dcop_actors.runtime.role import CostLimits, Role, TreeRole, declared_messages
from dcop_actors.runtime.tree import TreePosition


class TreeLaunch(msgspec.Struct, frozen=True):
    phase: ClassVar[Phase] = "tree"
    companion: ClassVar[None] = None
    tolerates_loss: ClassVar[bool] = False
    runs_until_stopped: ClassVar[bool] = False

    builder: type[TreeRole]
    seed: int
    root: str | None

    @property
    def kinds(self) -> Kinds:
        return self.builder.messages

    def start(self, agent: str, port: Port) -> Awaitable[None]:
        return self.builder(port, self.seed, agent == self.root).run()


class SolverLaunch(msgspec.Struct, frozen=True, dict=True):
    phase: ClassVar[Phase] = "solve"

    main: ChosenRole
    own_roles: Mapping[str, ChosenRole]
    seed: int
    positions: Mapping[str, TreePosition]
    scale: Scale
    starts: Mapping[str, int] = {}
    """Each agent's own last decision in the opening, or else its value in the start."""
    cutoffs: Mapping[str, int] = {}
    """Each agent's `cost_limit`, if the run has a start."""
    companion: type[Companion] | None = None

    @property
    def kinds(self) -> Kinds:
        beside = () if self.companion is None else self.companion.messages
        return declared_messages(self.main.role) + beside

    @property
    def tolerates_loss(self) -> bool:
        return all(each.role.tolerates_loss for each in (self.main, *self.own_roles.values()))

    @property
    def runs_until_stopped(self) -> bool:
        return any(each.role.runs_until_stopped for each in (self.main, *self.own_roles.values()))

    def start(self, agent: str, port: Port) -> Awaitable[None]:
        return self.new_role(agent, port).run()

    def new_role(self, agent: str, port: Port) -> Role:
        chosen, position = self.own_roles.get(agent, self.main), self.positions.get(agent)
        limits = self.limits
        if is_warm := agent in self.cutoffs:
            limits = limits._replace(cutoff=self.cutoffs[agent])
        role = chosen.role(port, self.seed, chosen.parameters, position, limits)
        if is_warm:
            role.is_warm = True
        if agent in self.starts:
            role.initial_value = self.starts[agent]
        return role

    @functools.cached_property
    def limits(self) -> CostLimits:
        return CostLimits(self.scale.total_within, self.scale.cutoff, self.scale.unit)


class OpeningLaunch(SolverLaunch, frozen=True):
    phase: ClassVar[Phase] = "opening"


Launch = TreeLaunch | SolverLaunch
