"""A narrow pseudo-tree, from a min-fill elimination that the agents run by messages.

An agent eliminates itself when its (fill, degree, hashed name) is the least within two hops,
and introduces its remaining neighbours to each other. Rounds keep step between neighbours only,
so the result is the same under every message order. A depth-first search of the filled graph
from the last eliminated, latest eliminated neighbour first, then yields the elimination tree.

Three shortcuts keep common graphs narrow and cheap:

- Branches without a cycle are found by the election and take no part. Locally the middle of a
  chain looks like a ring, and eliminating it would make a tree's width 2.
- An agent with no fill goes at once, as that can never add to the width.
- A crowded agent does not hold its neighbours back, or they would go one a round.
"""

from dcop_actors import TreeRole
from dcop_agents.trees.dfs import SEARCH_MESSAGES, search
from dcop_agents.trees.election import ELECTION_MESSAGES, Election, name_hash
from dcop_protocols.min_fill import Links, Score, Verdict, Vote

CROWDED = 64
_NEVER = 1 << 62  # the fill that a pinned root declares, so that it goes last

Key = tuple[int, int, int, str]


class MinFill(TreeRole):
    """Elimination by least fill: usually far narrower than dfs."""

    messages = (*ELECTION_MESSAGES, Links, Score, Vote, Verdict, *SEARCH_MESSAGES)

    async def run(self) -> None:
        election = Election(self)
        await election.run()
        if election.on_branch:
            await search(self, False, self.neighbours)
            return

        # Neighbours, in the order of their elimination.
        self.gone: list[str] = sorted(election.branches)
        # The original degree and domain size of each neighbour that is still in the graph.
        self.left = {
            name: (election.degrees[name], len(domain)) for name, domain in self.neighbours.items()
        }
        for name in self.gone:
            del self.left[name]
        self.links: dict[str, tuple[str, ...]] = {}
        self.hashes = {self.variable: name_hash(self.variable)}
        self.gained_neighbours = True

        while self.left and not await self.eliminated_this_round():
            pass
        self.foresee({name: size for name, (_, size) in self.left.items()})
        await search(self, not self.left, [*self.left, *reversed(self.gone)])

    async def eliminated_this_round(self) -> bool:
        fill = await self.count_fill()
        own = self.key(self.variable, fill, len(self.left))
        self.broadcast(self.left, Score(fill, len(self.left)))
        scores = await self.gather(Score, self.left)
        keys = sorted(self.key(score.sender, score.fill, score.degree) for score in scores)
        better = [key for key in keys if key < own]

        # Neighbours that both have no fill go together, the lesser key counting as first.
        for key in better if fill == 0 else keys:
            if key[0] == 0:
                self.forget(key[-1])
        if fill == 0:
            return True

        if len(keys) <= CROWDED:
            better = better[:1]
        chosen = dict.fromkeys(key[-1] for key in better if key[0] > 0)
        self.broadcast(chosen, Vote(True))
        self.broadcast([name for name in self.left if name not in chosen], Vote(False))
        supporters = [vote.sender for vote in await self.gather(Vote, self.left) if vote.granted]

        # Only better keys get votes, so an agent with everyone's is the best among them.
        if len(supporters) == len(keys):
            self.broadcast(supporters, Verdict(self.left))
            return True
        self.broadcast(supporters, Verdict(None))
        for verdict in await self.gather(Verdict, chosen):
            if verdict.introductions is not None:
                self.forget(verdict.sender)
                self.meet(verdict.introductions)
        return False

    async def count_fill(self) -> int:
        """The pairs of neighbours that are not neighbours of each other."""
        higher = None
        if self.gained_neighbours:
            # Each edge is told by its less connected end alone, so a hub sends almost nothing.
            rank = len(self.neighbours), self.variable
            higher = tuple(name for name, (degree, _) in self.left.items() if (degree, name) > rank)
            self.gained_neighbours = False
        self.broadcast(self.left, Links(higher))
        for links in await self.gather(Links, self.left):
            if links.neighbours is not None:
                self.links[links.sender] = links.neighbours
        if self.pinned_as_root:
            return _NEVER
        edges = sum(len(self.left.keys() & names) for names in self.links.values())
        return len(self.left) * (len(self.left) - 1) // 2 - edges

    def key(self, name: str, fill: int, degree: int) -> Key:
        if name not in self.hashes:
            self.hashes[name] = name_hash(name)
        return fill, degree, self.hashes[name], name

    def forget(self, name: str) -> None:
        self.gone.append(name)
        del self.left[name], self.links[name]

    def meet(self, introductions: dict[str, tuple[int, int]]) -> None:
        for name, facts in introductions.items():
            if name != self.variable and name not in self.left:
                self.left[name] = facts
                self.gained_neighbours = True
