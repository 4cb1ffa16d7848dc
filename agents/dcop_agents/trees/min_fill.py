"""A narrow pseudo-tree, from a min-fill elimination that the agents run by messages.

An agent eliminates itself when its (fill, degree, tie-break) is the least within two hops,
and introduces its remaining neighbours to each other. Rounds keep step between neighbours only,
so the result is the same under every message order. A depth-first search of the filled graph
from the last eliminated, latest eliminated neighbour first, then yields the elimination tree.

An agent votes only for its best neighbour, and hears from it only if that one goes. Otherwise the
next round's first message says no, for both. Each such wait is for a lesser key, so all end.

Three shortcuts keep common graphs narrow and cheap:

- Branches without a cycle are found by the election and take no part. Locally the middle of a
  chain looks like a ring, and eliminating it would make a tree's width 2.
- An agent with no fill goes at once, as that can never add to the width.
- A crowded agent does not hold its neighbours back, or they would go one a round.

Partial sums are narrow only in the order that they were laid out for. Agents that have been given
their turns in it keep to those instead.
"""

import heapq
import itertools

from dcop_actors import TreeRole
from dcop_agents.trees.dfs import SEARCH_MESSAGES, search
from dcop_agents.trees.election import ELECTION_MESSAGES, Election, name_hash
from dcop_protocols.min_fill import Eliminated, Links, Score, Turn, Vote

CROWDED = 64
_NEVER = 1 << 62  # the fill that a pinned root declares, so that it goes last


class MinFill(TreeRole):
    """Elimination by least fill: usually far narrower than dfs."""

    messages = (*ELECTION_MESSAGES, Links, Score, Vote, Eliminated, *SEARCH_MESSAGES, Turn)

    async def run(self) -> None:
        if self.elimination_turn is not None:
            await self.eliminate_in_turn(_NEVER if self.pinned_as_root else self.elimination_turn)
            return
        election = Election(self)
        await election.run()
        if election.on_branch:
            await search(self, False, self.neighbours, election)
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
        self.early_links: dict[str, Links] = {}
        # A large domain goes first, so that it is in fewer separators.
        self.tie_break, self.round = name_hash(self.variable) - (len(self.domain) << 32), 0
        self.gained_neighbours = True

        while self.left and not await self.eliminated_this_round():
            self.round += 1
        self.foresee({name: size for name, (_, size) in self.left.items()})
        await search(self, not self.left, [*self.left, *reversed(self.gone)], election)

    async def eliminate_in_turn(self, turn: int) -> None:
        """Go once all neighbours with an earlier turn have, and those that they introduced."""
        self.broadcast(self.neighbours, Turn(turn))
        left = {
            each.sender: (each.turn, len(self.neighbours[each.sender]))
            for each in await self.gather(Turn, self.neighbours)
        }
        gone = []
        waiting = [(facts, name) for name, facts in left.items()]
        heapq.heapify(waiting)
        while waiting and waiting[0][0][0] < turn:
            gone.append(name := heapq.heappop(waiting)[1])
            del left[name]
            for other, facts in (await self.receive(Eliminated, name)).introductions.items():
                if other != self.variable and other not in left:
                    left[other] = facts
                    heapq.heappush(waiting, (facts, other))
        self.broadcast(left, Eliminated(left))
        self.foresee({name: size for name, (_, size) in left.items()})
        await search(self, not left, [*left, *reversed(gone)])

    async def eliminated_this_round(self) -> bool:
        fill = await self.count_fill()
        own = fill, len(self.left), self.tie_break, self.variable
        self.broadcast(self.left, Score(*own[:-1]))
        scores = zip(await self.gather(Score, self.left), self.left, strict=True)
        keys = [(score.fill, score.degree, score.tie_break, name) for score, name in scores]
        better = sorted([key for key in keys if key < own])

        # Neighbours that both have no fill go together, the lesser key counting as first.
        for key in better:
            if key[0] == 0:
                self.forget(key[-1])
        if fill == 0:
            return True
        if not better:
            return await self.wins_every_vote()
        if len(keys) <= CROWDED:
            better = better[:1]
        await self.vote_for([key[-1] for key in better if key[0] > 0])
        return False

    async def wins_every_vote(self) -> bool:
        votes = 0
        while votes < len(self.left):
            for message in await self.drain(Vote, Links):
                if isinstance(message, Links):
                    self.early_links[message.sender] = message
                elif isinstance(message, Vote):
                    votes += message.round == self.round
            if self.early_links:
                return False
        self.broadcast(self.left, Eliminated(self.left))
        return True

    async def vote_for(self, chosen: list[str]) -> None:
        self.broadcast(chosen, Vote(self.round))
        eliminated: dict[str, Eliminated] = {}
        for name in chosen:
            # Not `receive` from each in turn, for which a hub would search all its mail each time.
            while name not in eliminated and name not in self.early_links:
                for answer in await self.drain(Eliminated, Links):
                    if isinstance(answer, Links):
                        self.early_links[answer.sender] = answer
                    elif isinstance(answer, Eliminated):
                        eliminated[answer.sender] = answer
            if name in eliminated:
                self.forget(name)
                self.meet(eliminated[name].introductions)

    async def count_fill(self) -> int:
        """The pairs of neighbours that are not neighbours of each other."""
        left, higher = self.left, None
        if self.gained_neighbours:
            # Each edge is told by its less connected end alone, so a hub sends almost nothing.
            rank = len(self.neighbours), self.variable
            higher = tuple([name for name, (degree, _) in left.items() if (degree, name) > rank])
            self.gained_neighbours = False
        self.broadcast(left, Links(higher))
        early, self.early_links = self.early_links, {}
        later = await self.gather(Links, [name for name in left if name not in early])
        for links in (*early.values(), *later):
            if links.neighbours is not None:
                self.links[links.sender] = links.neighbours
        if self.pinned_as_root:
            return _NEVER
        edges = sum(map(left.__contains__, itertools.chain.from_iterable(self.links.values())))
        return len(left) * (len(left) - 1) // 2 - edges

    def forget(self, name: str) -> None:
        self.gone.append(name)
        del self.left[name], self.links[name]

    def meet(self, introductions: dict[str, tuple[int, int]]) -> None:
        for name, facts in introductions.items():
            if name != self.variable and name not in self.left:
                self.left[name] = facts
                self.gained_neighbours = True
