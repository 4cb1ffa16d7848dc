"""DSA, after Zhang, Wang, Xing and Wittenburg.

*Distributed Stochastic Search and Distributed Breakout.*

An agent that may move does so with a fixed probability (p), so that neighbours seldom move on
each other's stale values. When they do, the cost can rise. Variant A may move only to improve.
B may also move to an equally good value while one of its constraints is above its least cost,
and C may always do so.
"""

from dataclasses import dataclass
from typing import Literal

from dcop_actors import Assignment, parameter
from dcop_agents.local.local_search import LocalSearch, Searcher
from dcop_agents.local.moves import Move
from dcop_protocols.local import Value


class DsaRule(Searcher):
    """When to move and where to, in both DSA and A-DSA."""

    _cost_without_conflict: int

    @dataclass(frozen=True)
    class Parameters:
        variant: Literal["A", "B", "C"] = parameter(
            "B",
            help="When an agent may move to an equally good value: never (A), while one of its "
            "constraints is above its least cost (B), or always (C).",
            check_with=("A", "B", "C"),
        )
        probability: float = parameter(
            0.7,
            help="The chance that an agent which may move does so.",
            minimum=0,
            maximum=1,
            check_with=(0.7, 1),
        )

    def should_move(self, costs: list[int]) -> bool:
        """Hook: whether to call `pick_value` in this round, by `variant` and `probability`."""
        cost, probability = costs[self.value], self.parameters.probability
        may_move = self._may_move_sideways(cost) or cost > min(costs)
        if probability and self.is_alone:
            probability = 1  # there is no one to clash with, and only this one round
        return may_move and bool(self.random.random() < probability)

    def pick_value(self, costs: list[int]) -> int:
        """Hook: the value to move to, given the cost of each. It may be a worse one."""
        return self.best_move(costs)

    def _may_move_sideways(self, cost: int) -> bool:
        variant = self.parameters.variant
        return variant == "C" or (variant == "B" and cost > self._cost_without_conflict)


class Dsa(DsaRule, LocalSearch):
    """Local search: in each round, each agent that can improve does so with some probability."""

    messages = (Value,)

    @dataclass(frozen=True)
    class Parameters(DsaRule.Parameters, LocalSearch.Parameters):
        pass

    async def run(self) -> None:
        self._cost_without_conflict = sum(table.minimum() for table in self.constraints)
        await super().run()

    async def next_value(self, context: Assignment) -> int:
        costs = self.costs_given(context)
        value = self.pick_value(costs) if self.should_move(costs) else self.value
        if not self.member:
            return value
        move = Move(costs[self.value] - costs[value], value)
        return value if await self.member.is_admitted(move) else self.value
