"""An agent's place in the line that searches, and which lines of a block concern it.

All the variables of a block are ancestors of the agent that gets it, so a depth stands for each.
On a wide tree, their names would take more memory than the blocks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_actors import Role
from dcop_protocols.auto import Join

NO_DEPTHS = np.empty(0, np.int32)


@dataclass(frozen=True, slots=True)
class SearchPosition:
    successor: str | None
    outside: Sequence[str]
    """The children that are not in line."""
    separator_lines: NDArray[Any]
    kept_lines: NDArray[Any]
    """Those that the successor gets. The agent's own values come after them, if they are needed."""
    passes_own: bool


def line_up(agent: Role, order: Join, in_line: Sequence[str]) -> SearchPosition:
    """Pass the order on to the children."""
    tree = agent.tree
    depth_of = dict(zip(tree.separator, order.depths.tolist(), strict=True))
    depth_of[agent.variable] = tree.depth

    def depths(child: str) -> NDArray[Any]:
        own = (depth_of[name] for name in tree.child_separators[child])
        return np.array(sorted(own, reverse=True), np.int32)

    follower, needed = order.follower, order.needed
    for child in reversed(in_line):
        agent.send(child, Join(order.slack, follower, needed, above := depths(child)))
        follower, needed = child, np.union1d(needed, above)
    outside = sorted(set(tree.children) - set(in_line))
    for child in outside:
        agent.send(child, Join(order.slack, None, NO_DEPTHS, depths(child)))

    incoming, inherited = np.union1d(order.needed, order.depths), needed[needed < tree.depth]
    lines = (incoming.searchsorted(each).astype(np.int32) for each in (order.depths, inherited))
    return SearchPosition(follower, outside, next(lines), next(lines), len(inherited) < len(needed))
