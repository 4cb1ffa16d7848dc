"""The phases that DCTE, BT-DPOP and their variants are made of.

Brito and Meseguer, *Improving DPOP with Function Filtering*, figure 4.

CF messages cross each edge of the bucket tree both ways, and bound the cost on the sender's side.
SS messages then carry values down, each agent taking what is best for its constraints and its
children's CFs. BB messages add up the true cost of those values, and find the best lower bound.

An empty function needs no message of its own. Whatever is made from it is empty too, and it is a
lower bound that reaches the limit, which BB brings to every agent.
"""

import functools
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import ClassVar

from dcop_actors import FORBIDDEN, Message, Table
from dcop_agents.inference.bucket_tree import BucketTreeRole, most_entries
from dcop_agents.inference.mini_buckets import MiniBuckets
from dcop_protocols.clusters import Bounds, CostFunctions, SolutionSeparator

Functions = Mapping[str, Sequence[Table]]
"""By the adjacent node that sent them."""


class ClusterTreeRole(BucketTreeRole):
    messages: ClassVar[tuple[type[Message], ...]] = (CostFunctions, SolutionSeparator, Bounds)

    def begin(self, arity: int, below: int | None = None) -> None:
        """Start a pass, which filters the tuples that are not `below`, unless that is None."""
        self.mini_buckets = MiniBuckets(self.cluster, arity, below)
        self.received: dict[str, Sequence[Table]] = {}
        self.sent_up: Sequence[Table] = ()
        self.width = len(self.tree.separator)

    async def exchange_when_ready(self, filters: Functions) -> None:
        """DCTE's order: a node sends along an edge once it has heard along all its others."""
        adjacent = self.adjacent
        while len(self.received) < len(adjacent) - 1:
            self.note(await self.receive(CostFunctions))
        for last in [node for node in adjacent if node not in self.received]:
            await self.send_functions([last], filters)
            self.note(await self.receive(CostFunctions, last))
            await self.send_functions([node for node in adjacent if node != last], filters)

    async def exchange_in_order(self) -> None:
        """BT-DPOP's order: up to the root, and back down with the upward CFs as filters."""
        await self.pass_up({})
        if self.tree.parent is not None:
            self.note(await self.receive(CostFunctions, self.tree.parent))
        await self.pass_down()

    async def pass_up(self, filters: Functions) -> None:
        for message in await self.gather(CostFunctions, self.tree.children):
            self.note(message)
        if self.tree.parent is not None:
            await self.send_functions([self.tree.parent], filters)

    async def pass_down(self) -> None:
        await self.send_functions(self.tree.children, self.received)

    def note(self, message: CostFunctions) -> None:
        self.received[message.sender] = message.functions
        self.width = max(self.width, message.width)

    def functions_from(self, nodes: Iterable[str]) -> list[Table]:
        return [table for node in nodes for table in self.received[node]]

    async def send_functions(self, recipients: Sequence[str], filters: Functions) -> None:
        """Send each what this node has from all the others."""
        children = [node for node in recipients if node != self.tree.parent]
        if self.has_private_tables and 0 < len(children) < len(recipients):
            # What is left out for a child must still go up.
            await self.send_functions([n for n in recipients if n == self.tree.parent], filters)
            recipients = children
        if recipients:
            others = self.received.keys() - recipients
            common = self.functions_from(node for node in self.adjacent if node in others)
            await self._send_to_each(recipients, [*self._own_for(recipients), *common], filters)

    def _own_for(self, recipients: Sequence[str]) -> Sequence[Table]:
        """A private table within a child's separator would reach it as it is, so it is left out.

        What goes down is then a weaker bound. What goes up, and so the optimum, is not affected.
        """
        if not self.has_private_tables:
            return self.tree.constraints
        separators = {frozenset(self.separator_with(node)) for node in recipients}
        return [
            table
            for table in self.tree.constraints
            if not any(each.issuperset(table.scope) for each in separators)
        ]

    async def _send_to_each(
        self, recipients: Sequence[str], common: list[Table], filters: Functions
    ) -> None:
        if len(recipients) == 1:
            (node,) = recipients
            functions = await self._project(
                common, self.separator_with(node), filters.get(node, ())
            )
            if node == self.tree.parent:
                self.sent_up = functions
            self.send(node, CostFunctions(tuple(functions), self.width))
            return
        # Each half shares one sum of the other half, or a hub would take quadratic time.
        halves = recipients[: len(recipients) // 2], recipients[len(recipients) // 2 :]
        for these, those in (halves, halves[::-1]):
            work = functools.partial(
                self.mini_buckets.by_scope, common + self.functions_from(those)
            )
            summed = await self.compute(work, self._work_size)
            await self._send_to_each(these, list(summed.values()), filters)

    async def _project(
        self, tables: Sequence[Table], separator: Collection[str], filters: Sequence[Table] = ()
    ) -> list[Table]:
        work = functools.partial(self.mini_buckets.project, tables, separator, filters)
        return await self.compute(work, self._work_size)

    @property
    def _work_size(self) -> int:
        return most_entries(self.mini_buckets.cluster, self.mini_buckets.arity + 1)

    async def choose_in_turn(self) -> dict[str, int]:
        return self.choose(await self.values_from_above(SolutionSeparator))

    def choose(self, separator_values: Mapping[str, int]) -> dict[str, int]:
        """The values of the cluster. Where none is allowed, the one that the fewest forbid."""
        tables = [*self.tree.constraints, *self.functions_from(self.tree.children)]
        costs = self.local_costs(separator_values, tables)
        values = {**separator_values, self.variable: costs.index(min(costs))}
        self.send_down(SolutionSeparator, values)
        return values

    async def lower_bound(self) -> int:
        """On the whole component. What was filtered is known only to reach the limit."""
        if self.tree.parent is None:
            tables = [*self.tree.constraints, *self.functions_from(self.tree.children)]
        else:
            tables = [*self.sent_up, *self.received[self.tree.parent]]
        least = sum(table.minimum() for table in await self._project(tables, ()))
        below = self.mini_buckets.below
        return min(least, FORBIDDEN if below is None else below)

    async def share_bounds(self, values: Mapping[str, int]) -> Bounds:
        """Those of the whole component, the same at every agent."""
        return await self.add_up(values, await self.lower_bound())

    async def add_up(self, values: Mapping[str, int], lower: int) -> Bounds:
        tree = self.tree
        cost = sum(table.cost(values) for table in tree.constraints)
        offset = sum(table.offset for table in tree.constraints)
        for child in await self.gather(Bounds, tree.children):
            lower, cost, offset = max(lower, child.lower), cost + child.cost, offset + child.offset
        bounds = Bounds(lower, min(cost, FORBIDDEN), offset)
        if tree.parent is not None:
            self.send(tree.parent, bounds)
            bounds = await self.receive(Bounds, tree.parent)
        self.broadcast(tree.children, bounds)
        self.report_lower_bound(bounds.lower)
        return bounds
