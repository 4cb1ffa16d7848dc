"""The portfolio's orders by themselves. In a whole run, the other methods would hide a fault."""

import math

import numpy as np
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Problem
from dcop_agents.auto.portfolio.profile import withholders_in
from dcop_agents.auto.portfolio.settings import Scales
from dcop_protocols.auto import portfolio
from tests.agents.auto.leading import led

AMPLE = 1 << 18


class Root:
    """Gives orders. Those that put values on trial return them, with what they break and cost."""

    def __init__(self, role, member):
        self.role, self.member = role, member

    async def merge(self, largest):
        self.profile = await self.member.merge(portfolio.Merge(largest))
        self.penalty = Scales(self.profile).penalty

    async def first_fit(self):
        return await self._trial(await self.member.first_fit(portfolio.FirstFit()))

    async def walk(self, method, sweeps, *settings, scored=1, from_best=False, replicas=4):
        lines = np.array([np.broadcast_to(each, replicas) for each in settings], np.float32)
        order = portfolio.Walk(method, sweeps, scored, from_best, self.penalty, lines)
        return await self.member.walk(order)

    async def propose(self, place):
        return await self._trial(await self.member.propose(portfolio.Propose(place)))

    async def region(self, places=(), cheapest=0, entries=AMPLE, cap=FORBIDDEN):
        kind = portfolio.UnmergedRegion if withholders_in(self.profile) else portfolio.Region
        order = kind(tuple(places), 1.0, cheapest, entries, cap)
        return await self._trial(await self.member.region(order))

    async def keep(self):
        await self.member.keep(portfolio.Keep())

    async def _trial(self, own):
        others = [await self.role.receive(portfolio.Trial) for _ in range(self.profile.agents - 1)]
        trials = own, *others
        values = {name: at for each in trials for name, at in each.assignment.items()}
        return values, sum(each.broken for each in trials), sum(each.cost for each in trials)


def ordered(problem, orders, largest=AMPLE, **settings):
    """The run, and what `orders` returned at the root. The problem must be connected."""

    async def lead(role, member, _):
        await (root := Root(role, member.portfolio)).merge(largest)
        return await orders(root)

    return led(problem, lead, **settings)


class Tangle:
    """A connected problem on values that are their own indices, with its tables to check by."""

    def __init__(self, seed, ties=0.3, forbidden=0.1, scale=1):
        dice, self.problem, self.tables = np.random.default_rng(seed), Problem(), []
        self.names = names = [f"v{at}" for at in range(dice.integers(2, 7))]
        self.sizes = {name: int(dice.choice([3, 3, 3, 2, 1])) for name in names}
        for name, size in self.sizes.items():
            self.problem.add_variable(name, range(size))
        scopes = [[names[dice.integers(at)], name] for at, name in enumerate(names) if at]
        scopes += [dice.permutation(names)[: dice.integers(1, 4)].tolist() for _ in range(5)]
        for scope in scopes:
            shape = [self.sizes[name] for name in scope]
            costs = dice.integers(0, 20, shape).astype(float) * scale
            costs[dice.random(shape) < forbidden] = math.inf
            if len(shape) == 2 and shape[0] == shape[1] and dice.random() < ties:
                costs[dice.permutation(np.eye(shape[0])) == 0] = math.inf
            self.tables.append((scope, costs))
            self.problem.add_constraint(scope, costs)

    def score(self, values):
        """How many constraints they break, and what the others cost."""
        costs = [table[tuple(values[name] for name in scope)] for scope, table in self.tables]
        return costs.count(math.inf), sum(cost for cost in costs if cost < math.inf)


tangle_seeds = st.integers(0, 10**6)
