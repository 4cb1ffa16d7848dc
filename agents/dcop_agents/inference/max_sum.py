"""Max-Sum, after Farinelli, Rogers, Petcu and Jennings; here it minimises.

*Decentralised Coordination of Low-Power Embedded Devices Using the Max-Sum Algorithm.*

A variable tells each of its factors what its values cost everywhere else (q), and a factor tells
each of its variables the least that each value costs on its side (r). Every agent knows its own
constraints, so it works out the r that it is due from its neighbours' q: a round is one message
to each neighbour. Damping mixes each q with the one before, which calms cycles, and a little
random preference for each value breaks symmetry.

Damped floats only approach the answer, and the noise can outweigh a small difference. So a q that
no cycle feeds is also sent once in its final form, in integers, with a random tie-break kept
below the least difference in cost. In a component without cycles all become final, after as many
rounds as its longest path has edges. Every agent then knows the exact least cost of each of its
values; the tie-breaks leave one optimum, so that all choose the same.

A global constraint is a factor too, but its keeper works out the r for all its members.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcop_actors import FORBIDDEN, Role, parameter
from dcop_agents.inference.factors import (
    UNIT,
    Costs,
    Factor,
    FinalRow,
    VariableNode,
    factors_of,
    from_final_row,
    to_final_row,
)
from dcop_agents.inference.kept_factors.member import KeptFactors
from dcop_agents.inference.stacked_factors import StackedFactors
from dcop_protocols.local import Choice, KeptCosts, Proposal, Risk, Value
from dcop_protocols.max_sum import Demands, Marginals, Preferences

_TIE_BITS = 40


class MaxSum(Role):
    """Cost propagation on the factor graph: exact without cycles, a heuristic with them."""

    messages = (Preferences,)
    needs_tree = False
    global_form = "whole"
    global_messages = (Demands, Marginals, Choice, KeptCosts, Proposal, Risk, Value)

    @dataclass(frozen=True)
    class Parameters:
        rounds: int = parameter(
            100, help="Rounds after the start.", minimum=0, check_with=(2, 7, 8)
        )
        damping: float = parameter(
            0.5,
            help="The share of its last message in each new one.",
            minimum=0,
            maximum=0.999,
            check_with=(0, 0.5, 0.9),
        )
        noise: float = parameter(
            0.01,
            help="The most random preference for a value, in cost steps.",
            minimum=0,
            maximum=1000,
            check_with=(0, 0.01, 5),
        )

    async def run(self) -> None:
        unary, factors = factors_of(self.variable, self.constraints)
        size, noise = len(self.domain), self.parameters.noise
        own = unary.floats() + [self.random.uniform(0, noise) for _ in range(size)]
        ties = np.array([self.random.getrandbits(_TIE_BITS) for _ in range(size)], object)
        final = FinalMessages(unary.costs(object) * UNIT + ties, factors, self)
        kept = KeptFactors(self, own, len(factors)) if self.global_constraints else None
        node = VariableNode(
            own, len(factors) + len(self.global_constraints), self.parameters.damping
        )
        stacked = StackedFactors(factors, node, self.neighbours)

        value = self.choose(int(own.argmin()), final)
        has_company = factors or (kept and kept.has_company)
        rounds = self.parameters.rounds if has_company else min(self.parameters.rounds, bool(kept))
        self.expect_work(rounds=1 + rounds)
        for _ in range(rounds):
            node.update_to_factors()
            settled = final.newly_settled()
            self.scatter(stacked.shared, stacked.preferences(settled))
            heard = await self.gather(Preferences, stacked.shared)
            for at, sender, exact in stacked.update_from_factors(heard):
                final.hear(at, sender, exact)
            self.count_checks(stacked.entries)
            if kept:
                rows = await kept.exchange(value, node.to_factors, node.from_factors, settled)
                for at, exact in rows.items():
                    final.settle(at, from_final_row(exact))
                value = await kept.next_value(value, node.add_up())
                node.own[:] = kept.reinforced(node.belief)
                node.add_up()
            else:
                value = int(node.add_up().argmin())
            value = self.choose(value, final)

    def choose(self, value: int, final: "FinalMessages") -> int:
        if final.belief is not None:
            value = int(final.belief.argmin())
            self.report_lower_bound(min(final.belief.min() // UNIT, FORBIDDEN))
        self.decide(value)
        self.end_round()
        return value


class FinalMessages:
    """The same q and r, undamped and exact, each computed once when all its inputs are final."""

    def __init__(self, own: Costs, factors: Sequence[Factor], role: Role) -> None:
        self._factors, self._count_checks = factors, role.count_checks
        self._count = len(factors) + len(role.global_constraints)  # the kept ones come last
        self._total = own
        self._heard: dict[int, dict[str, Costs]] = {}
        self._from_factors: dict[int, Costs] = {}
        self._sent: set[int] = set()

    @property
    def belief(self) -> Costs | None:
        """The least cost of the whole component for each own value, once that is known."""
        return self._total if len(self._from_factors) == self._count else None

    def hear(self, at: int, sender: str, row: FinalRow) -> None:
        factor, heard = self._factors[at], self._heard.setdefault(at, {})
        heard[sender] = from_final_row(row)
        if len(heard) == len(factor.others):
            costs = factor.costs(object) * UNIT
            self._count_checks(costs.size)
            self.settle(at, factor.marginal(costs, heard))

    def settle(self, at: int, marginal: Costs) -> None:
        self._from_factors[at], self._total = marginal, self._total + marginal

    def newly_settled(self) -> dict[int, FinalRow]:
        unsettled = self._count - len(self._from_factors)
        if unsettled > 1 or len(self._sent) == self._count:
            return {}
        rows = {}
        for at in range(self._count):
            if at not in self._sent and not (unsettled and at in self._from_factors):
                self._sent.add(at)
                rows[at] = to_final_row(self._total - self._from_factors.get(at, 0))
        return rows
