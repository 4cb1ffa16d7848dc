"""The tree of an earlier solve, and what still stands of it after an edit."""

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from dcop_actors.model.revision import Revision
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.result import TreeSummary
from dcop_actors.runtime.role import TreeRole
from dcop_actors.runtime.tree import TreePosition


class BuiltTree(NamedTuple):
    builder: type[TreeRole]
    positions: Mapping[str, TreePosition]
    summary: TreeSummary
    halvings: Mapping[str, int]
    """How many times sparsity is likely to halve each agent's table, if at all."""

    def standing_positions(self, revision: Revision) -> dict[str, TreePosition]:
        """Of the components whose links are as they were. The others need a new tree."""
        slices, positions = revision.slices, dict(self.positions)
        if revision.amendment is None:
            lost = _components_of(revision.relinked, slices)
            positions = {name: positions[name] for name in slices if name not in lost}
        for name in revision.touched:
            if (position := positions.get(name)) is not None:
                above, own = {name, *position.separator}, slices[name].constraints
                held = tuple([table for table in own if above.issuperset(table.scope)])
                positions[name] = dataclasses.replace(position, constraints=held)
        return positions

    def displaced(self, positions: Mapping[str, TreePosition]) -> Iterator[str]:
        """The agents that have another place in that tree than in this one."""
        for name, earlier in self.positions.items():
            if name in positions and _place(positions[name]) != _place(earlier):
                yield name


def _place(at: TreePosition) -> tuple[object, ...]:
    """But for its root and its depth, which a change far away can move."""
    below = {child: set(names) for child, names in at.child_separators.items()}
    linked = set(at.pseudo_parents), set(at.pseudo_children)
    return at.parent, at.separator, below, linked, set(map(id, at.constraints))


def _components_of(agents: Collection[str], slices: Mapping[str, Slice]) -> set[str]:
    found, reached = set(agents), list(agents)
    while reached:
        new = slices[reached.pop()].neighbours.keys() - found
        found |= new
        reached += new
    return found
