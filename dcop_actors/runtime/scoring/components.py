"""The connected parts of a problem. Their agents never talk, so each part has its own bounds."""

import itertools
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.slices import neighbours_in
from dcop_actors.runtime.tree import TreePosition


class Components:
    def __init__(
        self,
        variables: Collection[str],
        scopes: Iterable[Sequence[str]],
        positions: Mapping[str, TreePosition],
    ) -> None:
        """`scopes` are gone through once, and only if there is no tree."""
        self._variables, self._scopes, self._positions = variables, scopes, positions

    @cached_property
    def name_for(self) -> dict[str, str]:
        """For each variable, the one that stands for its component."""
        if self._positions:
            return {name: position.root for name, position in self._positions.items()}
        chains = itertools.chain.from_iterable(map(itertools.pairwise, self._scopes))
        neighbours, name_for = neighbours_in(self._variables, chains), dict[str, str]()
        for first in neighbours:
            reached = [first]
            while reached:
                if (name := reached.pop()) not in name_for:
                    name_for[name] = first
                    reached += neighbours[name]
        return name_for

    @cached_property
    def members(self) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        for variable, component in self.name_for.items():
            members.setdefault(component, []).append(variable)
        return members

    def lower_bound(self, by_agent: Mapping[str, int]) -> int | None:
        """The best bound of each component, summed; one without a bound costs at least zero."""
        return min(sum(map(max, self._grouped(by_agent))), FORBIDDEN) if by_agent else None

    def upper_bound(self, by_agent: Mapping[str, int]) -> int:
        """FORBIDDEN unless every component has one."""
        if not by_agent or len(bounds := self._grouped(by_agent)) < len(self.members):
            return FORBIDDEN
        return min(sum(map(min, bounds)), FORBIDDEN)

    def _grouped(self, by_agent: Mapping[str, int]) -> list[list[int]]:
        grouped: dict[str, list[int]] = {}
        for name, bound in by_agent.items():
            grouped.setdefault(self.name_for[name], []).append(bound)
        return list(grouped.values())
