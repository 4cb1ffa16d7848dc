"""Taking a place in the tree, once a builder has found it."""

from collections.abc import Iterable, Mapping

from dcop_actors import TreePosition, TreeRole
from dcop_protocols.dfs import Token


def settle_on_branch(agent: TreeRole, token: Token, order: Iterable[str]) -> None:
    """With no cycle below or through this agent, all neighbours but its parent are children."""
    parent, depth = token.sender, token.depth + 1
    child_separators = dict.fromkeys(order, (agent.variable,))
    child_separators.pop(parent, None)
    constraints = agent.constraints
    if child_separators:
        agent.broadcast(child_separators, Token(token.root, depth))
        constraints = tuple([t for t in constraints if parent in t.scope or len(t.scope) == 1])
    agent.settle(
        TreePosition(
            root=token.root,
            depth=depth,
            parent=parent,
            children=tuple(child_separators),
            pseudo_parents=(),
            pseudo_children=(),
            separator={parent: len(agent.neighbours[parent])},
            child_separators=child_separators,
            constraints=constraints,
        )
    )


def settle(
    agent: TreeRole,
    root: str,
    depth: int,
    separator: dict[str, int],
    child_separators: Mapping[str, tuple[str, ...]],
    descendants: Iterable[str],
) -> None:
    """`descendants` holds the pseudo-children, in their order, and no child."""
    parent, neighbours = next(iter(separator), None), agent.neighbours
    above = {agent.variable, *separator}
    agent.settle(
        TreePosition(
            root=root,
            depth=depth,
            parent=parent,
            children=tuple(child_separators),
            pseudo_parents=tuple([n for n in separator if n in neighbours and n != parent]),
            pseudo_children=tuple([name for name in descendants if name in neighbours]),
            separator=separator,
            child_separators=child_separators,
            constraints=tuple([t for t in agent.constraints if above.issuperset(t.scope)]),
        )
    )
