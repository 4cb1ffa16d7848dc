"""One agent's part in each order of the portfolio.

An agent keeps its value in the best solution so far. A walk or a region only puts other values on
trial: the root learns their exact cost, and says whether to keep them.

After a warm start, a region also takes in the agents that have no value yet or break a constraint.
"""

from collections.abc import Sequence
from operator import add

import numpy as np

from dcop_actors import FORBIDDEN, Assignment, Message, Role
from dcop_agents.auto.portfolio.first_fit import first_fit
from dcop_agents.auto.portfolio.merging import Group, is_copied, merge
from dcop_agents.auto.portfolio.profile import profile_of
from dcop_agents.auto.portfolio.region import solve_region
from dcop_agents.auto.portfolio.replicas import Array, Replicas
from dcop_agents.auto.portfolio.walk import serve_walk, walk
from dcop_protocols.auto import portfolio

ORDERS = (
    *(portfolio.Merge, portfolio.FirstFit, portfolio.Walk),
    *(portfolio.Propose, portfolio.Region, portfolio.UnmergedRegion, portfolio.Keep),
)


class PortfolioMember:
    def __init__(self, agent: Role) -> None:
        self._agent, self._children = agent, agent.tree.children
        self._best = self._on_trial = agent.initial_value or 0
        self._lacks_start = agent.is_warm and agent.initial_value is None
        self._replicas: Replicas | None = None
        self._unmerged: Group | None = None

    def decide(self, value: int) -> int:
        """For the search too, whose solutions the portfolio then improves on."""
        self._best = self._agent.decide(value)
        return value

    async def obey(self, order: Message) -> None:
        match order:
            case portfolio.Merge():
                await self.merge(order)
            case portfolio.FirstFit():
                self._report(await self.first_fit(order))
            case portfolio.Walk():
                await self.walk(order)
            case portfolio.Propose():
                self._report(await self.propose(order))
            case portfolio.Region():
                self._report(await self.region(order))
            case portfolio.Keep():
                await self.keep(order)

    async def merge(self, order: portfolio.Merge) -> portfolio.Profile:
        self._agent.broadcast(self._children, order)
        self._group = await merge(self._agent, self._agent.tree.depth, order.largest)
        self._largest, self._share = order.largest, self._group.share()
        return await profile_of(self._group, order.largest)

    async def first_fit(self, order: portfolio.FirstFit) -> portfolio.Trial:
        self._agent.broadcast(self._children, order)
        await (group := self._group).answer(questions=2)
        return await self._try(await first_fit(group) if group.is_representative else self._best)

    async def walk(self, order: portfolio.Walk) -> Array:
        """Roughly the cost of the subtree's share, for each scored sweep and replica."""
        agent = self._agent
        agent.broadcast(self._children, order)
        costs = np.zeros((order.scored, order.settings.shape[1]))
        if (group := self._group).is_representative or group.withholds:
            self._replicas = self._replicas or Replicas(group, self._largest, order.penalty)
            if group.withholds:
                costs = await serve_walk(self._replicas, order)
            else:
                self._walked, costs = await walk(self._replicas, order, self._best)
        for tally in await agent.gather(portfolio.Tally, self._children):
            costs += tally.costs
        if agent.tree.parent is not None:
            agent.send(agent.tree.parent, portfolio.Tally(costs))
        return costs

    async def propose(self, order: portfolio.Propose) -> portfolio.Trial:
        self._agent.broadcast(self._children, order)
        if order.place is None or not self._group.is_representative:
            return await self._try(self._best)
        return await self._try(int(self._walked[order.place]))

    async def region(self, order: portfolio.Region) -> portfolio.Trial:
        self._agent.broadcast(self._children, order)
        await self._group.answer(questions=bool(order.cheapest))
        others = await self._candidates(order) if self._group.is_representative else []
        # The first of equally good values is taken, so a solution drifts among its equals.
        candidates = [*dict.fromkeys(each for each in others if each != self._best), self._best]
        if isinstance(order, portfolio.UnmergedRegion):
            return await self._try(await self._solve_unmerged(order, candidates))
        return await self._try(await solve_region(self._group, order, candidates))

    async def _solve_unmerged(self, order: portfolio.Region, candidates: Sequence[int]) -> int:
        """A withheld table can be joined only where it is, so the members have candidates too."""
        agent, group = self._agent, self._group
        self._unmerged = self._unmerged or await merge(agent, agent.tree.depth, 0)
        agent.broadcast(group.members, portfolio.Candidates(tuple(candidates)))
        if not group.is_representative:
            given = await agent.receive(portfolio.Candidates, group.representative)
            candidates = list(map(group.own_value, given.values))
        return await solve_region(self._unmerged, order, candidates)

    async def _candidates(self, order: portfolio.Region) -> list[int]:
        agent, group = self._agent, self._group
        values = [int(self._walked[place]) for place in order.places]
        if self._lacks_start:
            self._lacks_start, values = False, [*range(len(agent.domain))]
        if order.cheapest:
            context = await self._exchange(self._best, group.neighbours, group.neighbours)
            withheld = await group.withheld_costs(context)
            if agent.random.random() < order.chance or self._must_mend(context, withheld):
                costs = list(map(add, agent.local_costs(context, group.tables), withheld))
                shuffled = agent.random.sample(range(len(costs)), len(costs))
                shuffled.remove(self._best)
                values += sorted(shuffled, key=costs.__getitem__)[: order.cheapest]
        return values if all(is_copied(each, self._largest) for each in group.tables) else []

    def _must_mend(self, context: Assignment, withheld: Sequence[int]) -> bool:
        if not self._agent.is_warm:
            return False
        values = context | {self._agent.variable: self._best}
        is_broken = any(table.cost(values) == FORBIDDEN for table in self._group.tables)
        return is_broken or withheld[self._best] >= FORBIDDEN

    async def _try(self, value: int) -> portfolio.Trial:
        group, self._on_trial = self._group, value
        if not group.is_representative:
            await group.answer()
            return portfolio.Trial({}, 0, 0)
        context = await self._exchange(value, group.later, group.earlier)
        total = (await group.withheld_costs(context))[value]
        context[self._agent.variable] = value
        total += sum(table.cost(context) for table in self._share)
        return portfolio.Trial(group.assignment(value), *divmod(total, FORBIDDEN))

    async def _exchange(self, value: int, to: Sequence[str], of: Sequence[str]) -> Assignment:
        self._agent.broadcast(to, portfolio.Move(value))
        return {each.sender: each.value for each in await self._agent.gather(portfolio.Move, of)}

    def _report(self, trial: portfolio.Trial) -> None:
        """Straight to the root: up a deep tree, each value would be copied at every level."""
        if self._group.is_representative:
            self._agent.send(self._agent.tree.root, trial)

    async def keep(self, order: portfolio.Keep) -> None:
        agent, group, value = self._agent, self._group, self._on_trial
        agent.broadcast(self._children, order)
        agent.broadcast(group.members, portfolio.Move(value))
        if not group.is_representative:
            value = (await agent.receive(portfolio.Move, group.representative)).value
        self.decide(group.own_value(value))
