"""The tree of an elimination: an agent's parent is the first of its last neighbours to go.

An agent saw its earlier neighbours go, and knows whom each left behind. From that it works out
which are its children, and the order in which a depth-first search would meet the others. So one
message down each edge of the tree is enough.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

from dcop_actors import TreeRole
from dcop_agents.trees.places import settle
from dcop_protocols.dfs import Token
from dcop_protocols.min_fill import Facts, Place


async def take_place(
    agent: TreeRole,
    left: Mapping[str, Facts],
    gone: Mapping[str, Collection[str]],
    branches: Sequence[str] = (),
) -> None:
    """`gone` has the neighbours that went before, in that order, with those that each had left."""
    own, separator = agent.variable, {name: size for name, (_, size) in left.items()}
    agent.foresee(separator)
    root, depth = own, 0
    if left:
        place = await agent.receive(Place)
        root, depth = place.root, place.depth + 1
        separator = {name: separator[name] for name in place.separator}

    children = _children_of_each(own, left, gone)
    child_separators = {}
    for child in children[own]:
        shared = set(gone[child])
        child_separators[child] = names = (own, *[name for name in separator if name in shared])
        agent.send(child, Place(root, depth, names))
    if branches:
        agent.broadcast(branches, Token(root, depth))
        child_separators.update(dict.fromkeys(branches, (own,)))
    descendants = [name for name in _depth_first(own, children) if name not in child_separators]
    settle(agent, root, depth, separator, child_separators, descendants)


def _children_of_each(
    own: str, left: Collection[str], gone: Mapping[str, Collection[str]]
) -> dict[str, list[str]]:
    """Among this agent and its earlier neighbours, latest first."""
    order = [*gone, own, *left]
    turn = {name: at for at, name in enumerate(order)}
    children: dict[str, list[str]] = {own: []}
    for name in reversed(order[: len(gone)]):
        parent = order[min(map(turn.__getitem__, gone[name]))]
        children[parent].append(name)
        children[name] = []
    return children


def _depth_first(own: str, children: Mapping[str, Sequence[str]]) -> Iterator[str]:
    stack = [*reversed(children[own])]
    while stack:
        yield (name := stack.pop())
        stack += reversed(children[name])
