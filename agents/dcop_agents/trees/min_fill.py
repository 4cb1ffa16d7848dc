"""A narrow pseudo-tree, from a min-fill elimination that the agents run by messages.

An agent eliminates itself when its (fill, degree, tie-break) is the least within two hops,
and introduces its remaining neighbours to each other. Rounds keep step between neighbours only,
so the result is the same under every message order. The last to go is the root.

An agent votes only for its best neighbour, and waits for that one's next LINKS, which say whether
it has gone. The next LINKS of one that voted otherwise say no. Each such wait is for a lesser key,
so all end.

Three shortcuts keep common graphs narrow and cheap:

- Branches without a cycle are found by the election and take no part. Locally the middle of a
  chain looks like a ring, and eliminating it would make a tree's width 2.
- An agent with no fill goes at once, as that can never add to the width.
- A crowded agent does not hold its neighbours back, or they would go one a round. It has no vote,
  and waits to hear from all that are better.

Partial sums are narrow only in the order that they were laid out for. Agents that have been given
their turns in it keep to those instead.
"""

import heapq
import itertools
import operator

from dcop_actors import TreeRole
from dcop_agents.trees.election import ELECTION_MESSAGES, Election, name_hash
from dcop_agents.trees.elimination_tree import take_place
from dcop_agents.trees.fill import Neighbourhood
from dcop_agents.trees.places import settle_on_branch
from dcop_protocols.dfs import Token
from dcop_protocols.min_fill import Eliminated, Facts, Links, Place, Score, Turn, Vote

CROWDED = 64
_NEVER = 1 << 62  # the fill that a pinned root declares, so that it goes last
_FILL = operator.attrgetter("fill")

Key = tuple[int, int, int, str]
"""An agent's score and its name."""


class MinFill(TreeRole):
    """A tree from a min-fill elimination order. It is usually far narrower than that of dfs."""

    messages = (*ELECTION_MESSAGES, Links, Score, Vote, Turn, Eliminated, Place, Token)

    async def run(self) -> None:
        if self.elimination_turn is not None:
            await self.eliminate_in_turn(_NEVER if self.pinned_as_root else self.elimination_turn)
            return
        election = Election(self)
        await election.run(tokens_follow=True)
        if election.on_branch:
            token = election.token or await self.receive(Token)
            settle_on_branch(self, token, self.neighbours)
        else:
            await self.eliminate_by_fill(election)

    async def eliminate_by_fill(self, election: Election) -> None:
        left = {n: (election.degrees[n], len(domain)) for n, domain in self.neighbours.items()}
        for name in (branches := sorted(election.branches, reverse=True)):
            del left[name]
        gone = await Rounds(self, left).run()
        await take_place(self, left, gone, branches)

    async def eliminate_in_turn(self, turn: int) -> None:
        """Go once all neighbours with an earlier turn have, and those that they introduced."""
        self.broadcast(self.neighbours, Turn(turn))
        left = {
            each.sender: (each.turn, len(self.neighbours[each.sender]))
            for each in await self.gather(Turn, self.neighbours)
        }
        gone = {}
        waiting = [(facts, name) for name, facts in left.items()]
        heapq.heapify(waiting)
        while waiting and waiting[0][0][0] < turn:
            del left[name := heapq.heappop(waiting)[1]]
            eliminated = await self.receive(Eliminated, name)
            gone[name] = eliminated.neighbours
            for other, facts in zip(gone[name], eliminated.introductions, strict=True):
                if other != self.variable and other not in left:
                    left[other] = facts
                    heapq.heappush(waiting, (facts, other))
        self.broadcast(left, Eliminated(tuple(left), tuple(left.values())))
        await take_place(self, left, gone)


class Rounds:
    """One agent's part in the elimination. It keeps `left` to those still in the graph."""

    def __init__(self, agent: TreeRole, left: dict[str, Facts]) -> None:
        self.agent, self.left, self.round = agent, left, 0
        self.around = Neighbourhood(agent.variable, len(agent.neighbours), left)
        # A large domain goes first, so that it is in fewer separators.
        self.tie_break = name_hash(agent.variable) - (len(agent.domain) << 32)
        self.gone: dict[str, tuple[str, ...]] = {}
        self.early_links: dict[str, Links] = {}

    async def run(self) -> dict[str, tuple[str, ...]]:
        """The neighbours that went before this agent, in order, with those that each had left."""
        while self.left and not await self.eliminated_this_round():
            self.round += 1
        without_fill = [name for name, neighbours in self.gone.items() if not neighbours]
        for eliminated in await self.agent.gather(Eliminated, without_fill):
            self.gone[eliminated.sender] = eliminated.neighbours
        return self.gone

    async def eliminated_this_round(self) -> bool:
        agent, left = self.agent, self.left
        agent.broadcast(left, self.around.news())
        early, self.early_links = self.early_links, {}
        later = await agent.gather(Links, itertools.filterfalse(early.__contains__, left))
        fill = self.around.fill_after([*early.values(), *later])

        own = Score(_NEVER if agent.pinned_as_root else fill, len(left), self.tie_break)
        agent.broadcast(left, own)
        scores = await agent.gather(Score, left)
        better = self.better_neighbours(own, scores)
        if own.fill and not better:
            return await self.wins_votes(sum([each.degree <= CROWDED for each in scores]))

        # Neighbours that both have no fill go together, the lesser key counting as first.
        contenders = []
        for its_fill, _, _, name in better:
            if its_fill == 0:
                self.forget(name)
            else:
                contenders.append(name)
        if own.fill == 0:
            agent.broadcast(left, Eliminated(tuple(left)))
            return True
        if contenders:
            if own.degree <= CROWDED:
                del contenders[1:]
                agent.send(contenders[0], Vote(self.round))
            for links in await agent.gather(Links, contenders):
                self.hear(links)
        return False

    def better_neighbours(self, own: Score, scores: list[Score]) -> list[Key]:
        """Best first. Unless this agent is crowded, only those of the least fill can matter."""
        most = own.fill if own.degree > CROWDED else min(map(_FILL, scores))
        own_key = own.fill, own.degree, own.tie_break, self.agent.variable
        keys = [
            key
            for each in scores
            if each.fill <= most
            and (key := (each.fill, each.degree, each.tie_break, each.sender)) < own_key
        ]
        return sorted(keys)

    async def wins_votes(self, missing: int) -> bool:
        while missing:
            for message in await self.agent.drain(Vote, Links):
                if isinstance(message, Links):
                    self.early_links[message.sender] = message
                elif isinstance(message, Vote):
                    missing -= message.round == self.round
            if self.early_links:
                return False
        self.agent.broadcast(self.left, Links(tuple(self.left), tuple(self.left.values())))
        return True

    def hear(self, links: Links) -> None:
        """From a contender: either it has gone, or these are its links for the next round."""
        if links.introductions:
            self.forget(links.sender, links.neighbours)
            self.around.meet(links.neighbours, links.introductions)
        else:
            self.early_links[links.sender] = links

    def forget(self, name: str, its_neighbours: tuple[str, ...] = ()) -> None:
        self.gone[name] = its_neighbours
        self.around.forget(name)
