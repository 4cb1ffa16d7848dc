"""Shifting costs between neighbours, which raises the lower bound and changes no total.

The update is the handshake of Tourani, Shekhovtsov, Rother and Savchynskyy, *MPLP++: Fast,
Parallel Dual Block-Coordinate Ascent for Dense Graphical Models*. Each variable has unary costs,
one for each value, which travel as PURSE. A constraint takes in those of its variables, and gives
all that it can back in even shares. It stays with its lowest variable, so the higher ones lend
theirs to one agent at a time. All lend in one order, by depth and name, so none waits for ever.

All amounts are whole and none is ever negative, so a variable's least unary cost is unavoidable,
and the sum of those floors is a proved bound.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_actors import FORBIDDEN, Role, Table
from dcop_agents.auto.partition import outline_of
from dcop_agents.auto.survey import is_small
from dcop_protocols.auto import Balance, Borrower, Floor, Purse

Costs = NDArray[Any]


class _Factor:
    """The sum of the constraints on one set of variables."""

    def __init__(self, tables: Sequence[Table], own: str, order: Balance) -> None:
        sizes = dict(zip(tables[0].scope, tables[0].shape, strict=True))
        # The first gets what the others leave, and the largest domain makes the most of it.
        self.scope = sorted(sizes, key=lambda name: (-sizes[name], name != own, name))
        costs = np.stack(
            [t.to_array().transpose(list(map(t.scope.index, self.scope))) for t in tables]
        )
        self._forbidden = (costs == FORBIDDEN).any(axis=0)
        self.costs = np.where(costs == FORBIDDEN, order.cap, costs).sum(axis=0) * order.unit
        # A view for each variable with its axis last, where unary costs broadcast.
        self._turns = [
            (name, np.moveaxis(self.costs, at, -1)) for at, name in enumerate(self.scope)
        ]
        self._others = tuple(range(len(sizes) - 1))
        self.checks = self.costs.size * (2 * len(sizes) - 1)
        """Of a handshake, which minimises twice towards each variable but the last."""

    def rebalance(self, unaries: dict[str, Costs]) -> None:
        turns, others = self._turns, self._others
        for name, view in turns:
            view += unaries[name]
        for at, (name, view) in enumerate(turns):
            unaries[name] = share = np.minimum.reduce(view, others) // (len(turns) - at)
            view -= share
        for name, view in turns[:-1]:
            view -= (rest := np.minimum.reduce(view, others))
            unaries[name] += rest

    def table(self, slack: int) -> Table:
        dropped = self._forbidden | (self.costs >= slack)
        return Table(self.scope, np.where(dropped, FORBIDDEN, self.costs))


class Shifting:
    def __init__(self, agent: Role, order: Balance) -> None:
        self._agent, self.unit, self._floor = agent, order.unit, 0
        own = agent.variable
        by_scope = {frozenset([own]): [Table([own], [0] * len(agent.domain))]}
        for table in filter(is_small, agent.tree.constraints):
            by_scope.setdefault(frozenset(table.scope), []).append(table)
        self._unary, *self._factors = (_Factor(each, own, order) for each in by_scope.values())
        self._lenders = {name: None for each in self._factors for name in each.scope if name != own}
        self._borrowers: Sequence[str] | None = None
        self.outlines = list(map(outline_of, self.tables(FORBIDDEN)))

    def tables(self, slack: int) -> list[Table]:
        """With the floors, they add up to `unit` times the small constraints that they replace."""
        return [factor.table(slack) for factor in (self._unary, *self._factors)]

    async def run(self, rounds: int) -> int:
        """The sum of the floors in this agent's subtree."""
        agent, tree = self._agent, self._agent.tree
        if self._borrowers is None:
            self._borrowers = await self._find_borrowers()
        unary = self._unary.costs
        for _ in range(rounds):
            amounts = self._shift(unary, await agent.gather(Purse, self._lenders))
            for name in self._borrowers:
                agent.send(name, Purse(amounts))
                amounts = (await agent.receive(Purse, name)).amounts
            unary[:] = amounts
        self._floor += (least := int(unary.min()))
        unary -= least
        floor = self._floor + sum(each.cost for each in await agent.gather(Floor, tree.children))
        if tree.parent is not None:
            agent.send(tree.parent, Floor(floor))
        return floor

    async def _find_borrowers(self) -> list[str]:
        """A lower neighbour need not hold any small constraint on this variable."""
        agent, tree = self._agent, self._agent.tree
        lower = [name for name in agent.neighbours if name not in tree.separator]
        for name in agent.neighbours:
            if name in tree.separator:
                agent.send(name, Borrower(tree.depth if name in self._lenders else None))
        depths = {each.sender: each.depth for each in await agent.gather(Borrower, lower)}
        return [name for _, name in sorted((at, name) for name, at in depths.items() if at)]

    def _shift(self, own: Costs, loans: Sequence[Purse]) -> tuple[int, ...]:
        """Pay the loans back, and return the agent's own unary costs."""
        unaries = {loan.sender: np.array(loan.amounts, np.int64) for loan in loans}
        unaries[self._agent.variable] = own
        for factor in self._factors:
            factor.rebalance(unaries)
            self._agent.count_checks(factor.checks)
        for name in self._lenders:
            self._agent.send(name, Purse(tuple(unaries[name].tolist())))
        return tuple(unaries[self._agent.variable].tolist())
