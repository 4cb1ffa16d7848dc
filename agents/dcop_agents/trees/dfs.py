"""A pseudo-tree by depth-first search, the tree of the papers.

The leader starts a token, and its holder offers it to each neighbour in turn. An unvisited
neighbour becomes a child. A visited one can only be an ancestor: a finished descendant has
offered the token to all its own neighbours, so they know not to offer it back. Every edge thus
carries two messages, none of which grows with the depth of the tree. A branch that the election
found to have no cycle needs no search, so it gets a token of its own and does not return it.
"""

import operator
from collections.abc import Collection, Iterable

from dcop_actors import Message, TreeRole
from dcop_agents.trees.election import ELECTION_MESSAGES, PINNED, Election, name_hash
from dcop_agents.trees.places import settle, settle_on_branch
from dcop_protocols.dfs import Ancestor, Subtree, Token

SEARCH_MESSAGES: tuple[type[Message], ...] = (Token, Ancestor, Subtree)


class Dfs(TreeRole):
    """A tree by depth-first search, which goes to the most connected variables first."""

    messages = (*ELECTION_MESSAGES, *SEARCH_MESSAGES)

    async def run(self) -> None:
        if not 0 <= (standing := operator.index(self.root_priority())) < PINNED:
            raise ValueError(f"root_priority must be from 0 to {PINNED - 1:,}, not {standing:,}")
        election = Election(self, standing=PINNED if self.pinned_as_root else standing)
        await election.run(tokens_follow=True)

        def priority(name: str) -> tuple[float, int, str]:
            return -self.neighbour_priority(name, election.degrees[name]), name_hash(name), name

        if election.on_branch:
            token = election.token or await self.receive(Token)
            settle_on_branch(self, token, sorted(election.branches, key=priority))
        else:
            order = sorted(self.neighbours, key=priority)
            await search(self, election.won, order, election.branches)

    def root_priority(self) -> int:
        """Hook: the agent with the highest priority becomes the root, unless one is pinned."""
        return len(self.neighbours)

    def neighbour_priority(self, name: str, degree: int) -> float:
        """Hook: the search goes first to the neighbour with the highest priority.

        `degree` is the number of that neighbour's own neighbours.
        """
        return degree


async def search(
    agent: TreeRole, is_root: bool, order: Iterable[str], branches: Collection[str] = ()
) -> None:
    """Take part in the search and settle. `order` holds the neighbours, `branches` included."""
    root, parent, depth = agent.variable, None, 0
    if not is_root:
        token = await agent.receive(Token)
        root, parent, depth = token.root, token.sender, token.depth + 1
    ancestors = {} if parent is None else {parent: depth - 1}
    descendants: dict[str, None] = {}
    subtrees: dict[str, dict[str, tuple[int, int]]] = {}
    if branches := dict.fromkeys(branches):
        agent.broadcast(branches, Token(root, depth))
    only_this = {agent.variable: (depth, len(agent.domain))}

    for name in order:
        if name in branches:
            subtrees[name] = only_this
            continue
        if name in ancestors or name in descendants:
            continue
        agent.send(name, Token(root, depth))
        while isinstance(reply := await agent.receive(SEARCH_MESSAGES), Token):
            descendants[reply.sender] = None
            agent.send(reply.sender, Ancestor(depth))
        match reply:
            case Ancestor():
                ancestors[name] = reply.depth
            case Subtree():
                subtrees[name] = reply.separator

    above = {name: (at, len(agent.neighbours[name])) for name, at in ancestors.items()}
    for child_separator in subtrees.values():
        above.update(child_separator)
    above.pop(agent.variable, None)
    separator = dict(sorted(above.items(), key=lambda item: item[1], reverse=True))
    if parent is not None:
        agent.send(parent, Subtree(separator))
    sizes = {name: size for name, (_, size) in separator.items()}
    child_separators = {child: tuple(names) for child, names in subtrees.items()}
    settle(agent, root, depth, sizes, child_separators, descendants)
