"""One agent's part in each order of the `prices` route."""

import functools
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from dcop_actors import FORBIDDEN, Assignment, Message, Role
from dcop_agents.auto.orders import combined, follow_orders
from dcop_agents.auto.prices.line import Place
from dcop_agents.auto.prices.pricing import Pricing
from dcop_agents.auto.prices.repair import Repairing
from dcop_agents.auto.prices.search import Search
from dcop_agents.auto.prices.shifting import CounterShifting
from dcop_protocols import auto
from dcop_protocols.auto import prices

TRACING_LIMITS = 1 << 16, 1 << 12, 1 << 8, 0

_ORDERS = auto.Adopt, prices.Bid, prices.Repair, prices.Shift, prices.Partials


class PricesMember:
    def __init__(self, agent: Role, place: Place) -> None:
        self._agent, self.place = agent, place
        self._pricing = Pricing(agent, place, with_costs=True)
        self._best = agent.initial_value if agent.is_warm else 0
        self._search: Search | None = None

    @cached_property
    def _repairing(self) -> Repairing:
        return Repairing(self._agent, self.place, self._pricing)

    @cached_property
    def _counting(self) -> Pricing:
        return Pricing(self._agent, self.place, with_costs=False)

    async def follow(self) -> None:
        """Carry out the leader's orders until the last."""
        await follow_orders(self._agent, self.place.children, _ORDERS, self._obey)

    async def _obey(self, order: Message) -> None:
        answer = functools.partial(self._agent.send, order.sender)
        match order:
            case prices.Bid():
                answer(await self.bid(order))
            case prices.Repair():
                answer(await self.repair(order))
            case auto.Adopt():
                answer(auto.Chosen(await self.adopt(order)))
            case prices.Shift():
                answer(await self.shift(order))
            case prices.Partials():
                answer(await self.search(order, answer))

    async def census(self) -> prices.Census:
        """Of this agent's subtree."""
        place, values = self.place, len(self.place.unary)
        allowed = [cost for cost in place.unary if cost < FORBIDDEN] or [0]
        closed = [each for each in place.constraints if each.ring.is_last]
        spreads = [
            (max(allowed) - min(allowed)) / len(allowed),
            *(each.spread() for each in closed),
        ]
        costed = sum(each.has_costs for each in place.constraints)
        adds = sum(sum(map(bool, each.amounts)) for each in place.constraints)
        links = len({each.ring.after for each in place.constraints})
        own = prices.Census(
            agents=1,
            places=place.counters,
            ceiling=max(allowed) + sum(each.ceiling for each in closed),
            graded=sum(map(bool, spreads)),
            log_spread=sum(round(1000 * math.log2(spread)) for spread in spreads if spread),
            sweep_ticks=15_000
            + 10_000 * links
            + 300 * (adds + place.counters + 3 * costed * values),
            traced_entries=tuple(map(self._traced_entries, TRACING_LIMITS)),
            row_bytes=24 * (values + sum(each.ring.counters * each.ring.span for each in closed)),
        )
        below = await self._agent.gather(prices.Census, place.children)
        return combined(
            [own, *below], ceiling=lambda each: min(sum(each), FORBIDDEN), traced_entries=_added
        )

    def _traced_entries(self, limit: int) -> int:
        """Each counter takes as much as the largest."""
        rings = [each.ring for each in self.place.constraints if each.ring.entries <= limit]
        largest = max((ring.entries // ring.counters for ring in rings), default=0)
        return largest * sum(ring.counters for ring in rings)

    async def bid(self, order: prices.Bid) -> prices.Bounds:
        self._agent.broadcast(self.place.children, order)
        pricing = self._pricing if order.with_costs else self._counting
        return await self._with_children(*await pricing.run(order))

    async def shift(self, order: prices.Shift) -> prices.Bounds:
        self._agent.broadcast(self.place.children, order)
        if order.most_entries is not None:
            self._shifting = CounterShifting(
                self._agent, self.place, self._pricing, order.most_entries
            )
        part, magnitude = await self._shifting.run(order.passes)
        return await self._with_children([part], magnitude)

    async def _with_children(self, parts: Sequence[float], magnitude: float) -> prices.Bounds:
        below = await self._agent.gather(prices.Bounds, self.place.children)
        sums = tuple(map(math.fsum, zip(parts, *(each.parts for each in below), strict=True)))
        return prices.Bounds(sums, magnitude + sum(each.magnitude for each in below))

    async def repair(self, order: prices.Repair) -> prices.Scores:
        self._agent.broadcast(self.place.children, order)
        broken, costs = await self._repairing.run(order, self._best)
        below = await self._agent.gather(prices.Scores, self.place.children)
        own = prices.Scores(tuple(broken), tuple(costs))
        return combined([own, *below], broken=_added, costs=_added)

    async def adopt(self, order: auto.Adopt) -> Assignment:
        """The values of this agent's subtree, in the order of the line."""
        agent = self._agent
        agent.broadcast(self.place.children, order)
        self._best = agent.decide(self._repairing.values[order.sweep])
        solution = {agent.variable: self._best}
        for chosen in await agent.gather(auto.Chosen, self.place.children):
            solution |= chosen.assignment
        return solution

    async def search(
        self, block: prices.Partials, on_solved: Callable[[prices.Solved], None]
    ) -> prices.Explored:
        def take(solved: prices.Solved) -> None:
            self._best = self._agent.decide(solved.values[0])
            on_solved(solved)

        self._search = self._search or Search(self._agent, self.place, block.rings or ())
        return await self._search.extend(block, self._shifting, take)


def _added(rows: Iterable[Sequence[int]]) -> tuple[int, ...]:
    return tuple(map(sum, zip(*rows, strict=True)))
