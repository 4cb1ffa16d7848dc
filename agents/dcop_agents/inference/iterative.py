"""DIMCTEf and BT-IDPOPf: filtered passes with a growing arity r, until the bounds meet.

Brito and Meseguer, *Improving DPOP with Function Filtering*, section 4.2 and figure 5.

Each pass looks only for solutions below a limit: the cost of the best so far, less the tolerance.
The CFs of one pass are lower bounds for all such solutions, so they can filter the next, whose
limit is no higher. The best solution so far is itself filtered away, and each agent keeps its
value in it as its decision. A lower bound that reaches the limit ends the run; if no solution
was ever found, the limit is still the `cost_limit` and the problem infeasible. A warm start is
scored before the first pass, by SS and BB alone.
"""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dcop_actors import FORBIDDEN, parameter
from dcop_agents.exactness import ExactUntilChanged
from dcop_agents.greedy import greedy_value
from dcop_agents.inference.cluster_tree import ClusterTreeRole, Functions
from dcop_protocols.clusters import Bounds, CostFunctions, SolutionSeparator

FIRST_ARITY = 2


class Dimctef(ClusterTreeRole, ExactUntilChanged):
    """Exact and anytime: it repeats DMCTEf with ever larger tables, until the bounds meet."""

    exact = True

    async def run(self) -> None:
        self.best, self.below, self.lower = Bounds(0, FORBIDDEN, 0), self.cost_limit, 0
        self.received = {}
        if self.is_warm:
            await self.try_the_start()
        for arity in itertools.count(FIRST_ARITY):
            with self.iteration(r=arity):
                filters = self.filters()
                self.begin(arity, self.below)
                if await self.iterate(filters):
                    return

    async def try_the_start(self) -> None:
        values = await self.values_from_above(SolutionSeparator)
        values[self.variable] = value = greedy_value(self, values, self.initial_value)
        self.send_down(SolutionSeparator, values)
        self.keep_if_better(value, await self.add_up(values, lower=0))

    def filters(self) -> Functions:
        return self.received

    async def iterate(self, filters: Functions) -> bool:
        """Make one pass, and say whether it was the last."""
        await self.exchange_when_ready(filters)
        return await self.keep_the_best()

    async def keep_the_best(self) -> bool:
        values = await self.choose_in_turn()
        bounds = await self.share_bounds(values)
        self.keep_if_better(values[self.variable], bounds)
        self.lower = max(self.lower, bounds.lower)
        return self.lower >= self.below

    def keep_if_better(self, value: int, bounds: Bounds) -> None:
        if bounds.cost < self.best.cost:
            self.decide(value)
            self.best = bounds
            if bounds.cost < self.cost_limit:
                self.below = bounds.cost - self.tolerance(bounds.cost + bounds.offset)

    def tolerance(self, user_cost: int) -> int:
        return 0


class BtIdpopf(Dimctef):
    """Exact and anytime: it repeats BT-DPOPf with ever larger tables, until the bounds meet."""

    @dataclass(frozen=True)
    class Parameters:
        delta: float = parameter(
            0.0,
            help="Stop once a solution is proved within this many per cent of the optimum.",
            minimum=0,
            maximum=100,
            check_with=(0, 0, 5, 40),
        )

    @classmethod
    def is_exact_with(cls, parameters: Any) -> bool:
        return cls.exact and not parameters.delta

    def filters(self) -> Functions:
        return {node: each for node, each in self.received.items() if node == self.tree.parent}

    async def iterate(self, filters: Functions) -> bool:
        await self.pass_up(filters)
        match await self.message_from_above():
            case Bounds() as proof:
                self.broadcast(self.tree.children, proof)
                return True
            case SolutionSeparator() as optimum:
                self.decide(self.choose(optimum.assignment)[self.variable])
                return True
            case CostFunctions() as functions:
                self.note(functions)
        await self.pass_down()
        return await self.keep_the_best()

    async def message_from_above(self) -> object:
        """The root skips the other phases if nothing better exists, or the way up was exact."""
        if self.tree.parent is not None:
            return await self.receive(ClusterTreeRole.messages, self.tree.parent)
        self.report_lower_bound(lower := await self.lower_bound())
        if lower >= self.below:
            return Bounds(lower, self.best.cost, self.best.offset)
        return SolutionSeparator({}) if self.width <= self.mini_buckets.arity else None

    def tolerance(self, user_cost: int) -> int:
        """The widest gap that is within delta of both its ends, so of the optimum too.

        `user_cost` is negated in a `max` problem.
        """
        delta = Fraction(self.parameters.delta)
        return abs(user_cost) * delta // (100 + delta if user_cost > 0 else 100)
