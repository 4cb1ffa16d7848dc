"""A pseudo-tree by the places of its agents, as traces store it and as drawings walk it."""

from collections.abc import Mapping, Sequence

from dcop_actors.errors import RoleError
from dcop_actors.observe.trace.records import NOBODY, Tree
from dcop_actors.runtime.tree import TreePosition

_NO_TREE = "the agents' positions do not make a tree; `dcop check` says why"


def tree_record(names: Sequence[str], positions: Mapping[str, TreePosition]) -> Tree:
    places = {name: at for at, name in enumerate(names)}
    own = [positions[name] for name in names]
    try:
        return Tree(
            [NOBODY if each.parent is None else places[each.parent] for each in own],
            [[places[name] for name in each.pseudo_parents] for each in own],
            [[places[name] for name in each.separator] for each in own],
        )
    except (KeyError, TypeError):
        raise RoleError(_NO_TREE) from None


class Forest:
    """`order` is depth first. Raises RoleError if the parents make a loop."""

    def __init__(self, tree: Tree) -> None:
        self.children: dict[int, list[int]] = {at: [] for at in range(NOBODY, len(tree.parent))}
        for agent, parent in enumerate(tree.parent):
            self.children[parent].append(agent)
        self.order: list[int] = []
        self.depth = [0] * len(tree.parent)
        waiting = self.children[NOBODY][::-1]
        while waiting:
            self.order.append(agent := waiting.pop())
            for child in reversed(self.children[agent]):
                self.depth[child] = self.depth[agent] + 1
                waiting.append(child)
        if len(self.order) < len(tree.parent):
            raise RoleError(_NO_TREE)
