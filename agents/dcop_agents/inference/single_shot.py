"""DCTE, DMCTE(r), DMCTEf(r), BT-DPOP(r) and BT-DPOPf(r): one pass over the bucket tree.

Brito and Meseguer, *Improving DPOP with Function Filtering*, sections 2.2, 4.1 and 4.2.

DCTE is exact. The others keep their functions within arity r, and end with an assignment and an
interval around the optimum. They differ in the order of their CF messages, and in filtering.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dcop_actors import parameter
from dcop_agents.exactness import ExactUntilChanged
from dcop_agents.inference.bucket_tree import most_entries
from dcop_agents.inference.cluster_tree import ClusterTreeRole
from dcop_protocols.clusters import CostFunctions, SolutionSeparator


class Dcte(ClusterTreeRole, ExactUntilChanged):
    """Exact cluster tree elimination, which sends cost tables both ways along each tree edge."""

    messages = (CostFunctions, SolutionSeparator)
    exact = True

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        return math.prod(separator.values())

    async def run(self) -> None:
        self.begin(arity=len(self.cluster))
        await self.exchange_when_ready({})
        if self.tree.parent is None:
            self.report_lower_bound(await self.lower_bound())
        self.decide((await self.choose_in_turn())[self.variable])


class Dmcte(ClusterTreeRole):
    """DCTE with tables of at most r variables. It gives a solution, and bounds on the optimum."""

    memory_advice = "a lower r"

    @dataclass(frozen=True)
    class Parameters:
        r: int = parameter(
            3,
            help="The most variables in a table that is sent. More give closer bounds.",
            minimum=1,
            check_with=(1, 1, 2, 3, 8),
        )

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        return most_entries(separator, parameters.r)

    async def run(self) -> None:
        self.begin(self.parameters.r, self.limit())
        await self.exchange()
        values = await self.choose_in_turn()
        self.decide(values[self.variable])
        await self.share_bounds(values)

    def limit(self) -> int | None:
        return None

    async def exchange(self) -> None:
        # A CF that has come by the time that its opposite is due can filter it.
        await self.exchange_when_ready(self.received)


class Dmctef(Dmcte):
    """DMCTE with filtering: it drops tuples that are forbidden, or cannot meet a known bound."""

    @dataclass(frozen=True)
    class Parameters(Dmcte.Parameters):
        bound: float | None = parameter(
            None,
            help="A total cost that some assignment is known to reach or beat. Tuples that cannot "
            "meet it are dropped.",
            check_with=(None, None, -3, 0, 2, 8, 25, 1500),
        )

    @classmethod
    def entries_held(cls, separator: Mapping[str, int], parameters: Any) -> int:
        # No one can tell beforehand how little a bound will leave.
        return super().entries_held(separator, parameters) if parameters.bound is None else 0

    def limit(self) -> int:
        if self.parameters.bound is None:
            return self.cost_limit
        # The assignment that gave the bound is not at hand, so its tuples must stay.
        return min(self.cost_within(self.parameters.bound) + 1, self.cost_limit)


class BtDpop(Dmcte):
    """DMCTE with its tables sent up the tree and then down. It gives a solution and bounds."""

    async def exchange(self) -> None:
        await self.exchange_in_order()


class BtDpopf(BtDpop, Dmctef):
    """BT-DPOP with filtering: it drops tuples that are forbidden, or cannot meet a known bound."""
