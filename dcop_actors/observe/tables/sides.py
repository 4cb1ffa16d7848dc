"""What the constraints on one side of a tree edge come to, which a message does not say.

Their offsets turn an agent's total into the user's cost. Their hard tuples tell a tuple that is
forbidden from one that a filter has dropped: on the wire, both are just absent.
"""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from dcop_actors.model.bucket import Bucket
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table
from dcop_actors.runtime.tree import TreePosition

_LARGEST_JOIN = 1 << 18  # entries
_MOST_SIBLINGS = 256  # each child's turn goes through all the others
_NOTHING = Table((), 0)

Edge = tuple[str, str]
"""A sender and a recipient. The side is the sender's."""


class HardTuples(NamedTuple):
    table: Table
    """On variables of the edge. It forbids only what the side cannot allow."""
    is_complete: bool
    """Whether it forbids all of that."""


class Sides:
    def __init__(self, positions: Mapping[str, TreePosition]) -> None:
        self._positions = positions
        self._hard: dict[Edge, HardTuples] = {}
        self._offsets = Counter[str | None]()
        for name in sorted(positions, key=lambda name: -positions[name].depth):
            self._offsets[name] += sum(table.offset for table in positions[name].constraints)
            self._offsets[positions[name].parent] += self._offsets[name]

    def has(self, edge: Edge) -> bool:
        one, other = edge
        if one not in self._positions or other not in self._positions:
            return False
        return self._goes_up(edge) or self._goes_up((other, one))

    def offset(self, edge: Edge) -> int:
        sender, recipient = edge
        if self._goes_up(edge):
            return self._offsets[sender]
        return self._offsets[self._positions[sender].root] - self._offsets[recipient]

    def hard_tuples(self, edge: Edge) -> HardTuples:
        waiting, seen = [edge], set[Edge]()
        while waiting:  # a tree may be deeper than Python's stack
            if (last := waiting[-1]) in self._hard:
                waiting.pop()
            elif last in seen:
                self._hard[waiting.pop()] = self._joined(last)
            else:
                seen.add(last)
                waiting += self._leading_to(last) or []
        return self._hard[edge]

    def _goes_up(self, edge: Edge) -> bool:
        return self._positions[edge[0]].parent == edge[1]

    def _leading_to(self, edge: Edge) -> list[Edge] | None:
        """None if they are too many."""
        (sender, recipient), position = edge, self._positions[edge[0]]
        if len(position.children) > _MOST_SIBLINGS and not self._goes_up(edge):
            return None
        adjacent = (*position.children, position.parent)
        return [(node, sender) for node in adjacent if node is not None and node != recipient]

    def _joined(self, edge: Edge) -> HardTuples:
        own, edges = self._positions[edge[0]].constraints, self._leading_to(edge)
        listed = [table for table in own if not isinstance(table, GlobalConstraint)]
        further = [self._hard[each] for each in edges or ()]
        tables = (*listed, *(each.table for each in further))
        bucket = Bucket(None, [_NOTHING, *(each for each in tables if each.allowed < each.size)])
        if bucket.size > _LARGEST_JOIN:
            return HardTuples(_NOTHING, False)
        has_all = edges is not None and len(listed) == len(own)
        lower = edge[0] if self._goes_up(edge) else edge[1]
        table = bucket.eliminate().project(self._positions[lower].separator)
        return HardTuples(table, has_all and all(each.is_complete for each in further))
