"""One agent's part in each order of the routes that begin with bounds."""

import functools
from collections.abc import Callable

from dcop_actors import FORBIDDEN, Message, Role, Table
from dcop_agents.auto.block_search import BlockSearch
from dcop_agents.auto.mini_buckets import SplitBucket
from dcop_agents.auto.orders import follow_orders
from dcop_agents.auto.partition import lay_out, outline_of
from dcop_agents.auto.portfolio.member import ORDERS, PortfolioMember
from dcop_agents.auto.search_order import line_up
from dcop_agents.auto.shifting import Shifting
from dcop_agents.auto.survey import is_small
from dcop_protocols import auto

_ORDERS = (*ORDERS, auto.Balance, auto.Partition, auto.Join, auto.Block, auto.Complete)


class Member:
    def __init__(self, agent: Role) -> None:
        self._agent, self._children = agent, agent.tree.children
        self.portfolio = PortfolioMember(agent)
        self._shifting: Shifting | None = None
        self._search: BlockSearch | None = None

    async def follow(self) -> auto.Finish:
        """Carry out the root's orders until the last."""
        return await follow_orders(self._agent, self._children, _ORDERS, self._obey)

    async def _obey(self, order: Message) -> None:
        answer = functools.partial(self._agent.send, order.sender)
        match order:
            case auto.Balance():
                await self.balance(order)
            case auto.Partition():
                await self.partition(order)
            case auto.Join():
                answer(auto.Floor(await self.join(order)))
            case auto.Block():
                answer(await self.search(order, answer))
            case auto.Complete():
                assert self._search is not None
                answer(auto.Chosen(await self._search.complete(order.assignment)))
            case _:
                await self.portfolio.obey(order)

    async def balance(self, order: auto.Balance) -> int:
        self._agent.broadcast(self._children, order)
        self._shifting = self._shifting or Shifting(self._agent, order)
        return await self._shifting.run(order.rounds)

    async def partition(self, order: auto.Partition) -> auto.Quote:
        self._agent.broadcast(self._children, order)
        self._search = None  # its tables make room for the next
        shifting = self._shifting = self._shifting if order.entries else None
        self._unjoined, self._unshifted = list[Table](), list[Table]()
        for table in self._agent.tree.constraints:
            if not order.entries or (table.size > order.entries and not is_small(table)):
                self._unjoined.append(table)
            elif not (shifting and is_small(table)):
                self._unshifted.append(table)
        outlines = [*(shifting.outlines if shifting else ()), *map(outline_of, self._unshifted)]
        self._layout, quote = await lay_out(
            self._agent, outlines, len(self._unjoined), order.entries
        )
        return quote

    async def join(self, order: auto.Join) -> int:
        """The constant part of the subtree's bound, less the floors from shifting."""
        agent, layout, shifting = self._agent, self._layout, self._shifting
        place = line_up(agent, order, layout.split_children)
        tables = [*(shifting.tables(order.slack) if shifting else ()), *self._unshifted]
        for functions in await agent.gather(auto.Functions, layout.senders):
            tables += functions.tables
        bucket = SplitBucket(agent, layout.parts, tables, self._unjoined)
        size = sum(part.entries for part in layout.parts)
        constant, outgoing = await agent.compute(bucket.eliminate, size)
        for name, functions_for in outgoing.items():
            agent.send(name, auto.Functions(tuple(functions_for)))
        unit = shifting.unit if shifting else 1
        self._search = BlockSearch(agent, bucket, unit, place, self.portfolio.decide)
        floors = await agent.gather(auto.Floor, self._children)
        constants = [constant, *(each.cost for each in floors)]
        return FORBIDDEN if FORBIDDEN in constants else sum(constants)

    async def search(
        self, block: auto.Block, on_found: Callable[[auto.Found], None]
    ) -> auto.Searched:
        assert self._search is not None
        return await self._search.extend(block, on_found)
