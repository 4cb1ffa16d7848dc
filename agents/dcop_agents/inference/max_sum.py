"""Max-Sum, after Farinelli, Rogers, Petcu and Jennings; here it minimises.

*Decentralised Coordination of Low-Power Embedded Devices Using the Max-Sum Algorithm.*

A variable tells each of its factors what its values cost everywhere else (q), and a factor tells
each of its variables the least that each value costs on its side (r). Every agent knows its own
constraints, so it works out the r that it is due from its neighbours' q: a round is one message
to each neighbour. Damping mixes each q with the one before, which calms cycles, and a little
random preference for each value breaks symmetry. Without cycles, `final_messages` make it exact.
A global constraint is a factor too, but its keeper works out the r for all its members.

Splitting is from Cohen, Galiki and Zivan, *Governing Convergence of Max-sum on DCOPs through
Damping and Splitting*. Two uneven halves stand for each factor of tables, and the short cycle
through them makes its members agree sooner.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dcop_actors import Role, parameter
from dcop_agents.inference.factors import Costs, Factor, Half, VariableNode, factors_of
from dcop_agents.inference.final_messages import UNIT, FinalMessages, from_final_row
from dcop_agents.inference.kept_factors.member import KeptFactors
from dcop_agents.inference.stacked_factors import StackedFactors
from dcop_agents.local.keepers.member import Member
from dcop_protocols.local import Choice, KeptCosts, Proposal, Risk, Value
from dcop_protocols.max_sum import Demands, Marginals, Preferences, Split

_TIE_BITS = 40
_SEED_BITS = 63


@dataclass(frozen=True)
class _Rounds:
    rounds: int = parameter(
        100,
        help="How many rounds to run after the first values are chosen.",
        minimum=0,
        check_with=(2, 7, 8),
    )


@dataclass(frozen=True)
class Propagation:
    """The parameters that A-Max-Sum shares."""

    damping: float = parameter(
        0.5,
        help="The share of an agent's previous message that is kept in its next.",
        minimum=0,
        maximum=0.999,
        check_with=(0, 0.5, 0.9),
    )
    noise: float = parameter(
        0.01,
        help="The largest random preference for a value, which breaks ties. Its unit is 1 if "
        "all costs are whole, 0.01 if they have two decimals, and so on.",
        minimum=0,
        maximum=1000,
        check_with=(0, 0.01, 5),
    )
    split: bool = parameter(
        False,
        help="Split each table into two uneven halves, so that agents agree sooner.",
        check_with=(False, True),
    )


class MaxSum(Role):
    """Passes costs between neighbours, in rounds. Exact without cycles, a heuristic with them."""

    messages = (Preferences, Split)
    needs_tree = False
    global_form = "whole"
    private_form = "kept"
    global_messages = (Demands, Marginals, Choice, KeptCosts, Proposal, Risk, Value)

    @dataclass(frozen=True)
    class Parameters(Propagation, _Rounds):
        pass

    async def run(self) -> None:
        unary, factors = factors_of(self.variable, self.constraints)
        own, final, kept_rows = first_state(self, unary, factors)
        rounds = self.parameters.rounds
        kept = KeptFactors(self, own, kept_rows.start, Member(self), rounds) if kept_rows else None
        node = VariableNode(own, kept_rows.stop, self.parameters.damping)

        if (start := lean_to_the_start(self, node, [unary, *factors])) is None:
            value = self.choose(int(own.argmin()), final)
        else:
            value = self.decide(start)
            self.end_round()
        stacked = StackedFactors(
            await self.halves(factors) if self.parameters.split else factors, node, self.neighbours
        )
        has_company = factors or (kept and kept.has_company)
        rounds = rounds if has_company else min(rounds, bool(kept) or start is not None)
        self.expect_work(rounds=1 + rounds)
        for _ in range(rounds):
            node.update_to_factors()
            settled = final.newly_settled()
            self.scatter(stacked.shared, stacked.preferences(settled))
            heard = await self.gather(Preferences, stacked.shared)
            for at, sender, exact in stacked.update_from_factors(heard):
                final.hear(at, sender, exact)
            self.count_checks(stacked.checks + unary.checks)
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

    async def halves(self, factors: Sequence[Factor]) -> list[Half]:
        others = dict.fromkeys(name for factor in factors for name in factor.others)
        self.broadcast(others, own := Split(self.random.getrandbits(_SEED_BITS)))
        seeds = {each.sender: each.seed for each in await self.gather(Split, others)}
        seeds[self.variable] = own.seed
        return [half for factor in factors for half in factor.halves(seeds)]

    def choose(self, value: int, final: FinalMessages) -> int:
        if (optimum := final.optimum()) is not None:
            value, cost = optimum
            self.report_lower_bound(cost)
        self.decide(value)
        self.end_round()
        return value


def first_state(
    role: Role, unary: Factor, factors: Sequence[Factor]
) -> tuple[Costs, FinalMessages, range]:
    """Own costs with noise, the final messages with tie-breaks, and the rows of kept factors."""
    size, noise = len(role.domain), role.parameters.noise
    noisy = unary.floats() + [role.random.uniform(0, noise) for _ in range(size)]
    if role.is_warm and role.initial_value is not None:
        noisy[role.initial_value] -= noise
    ties = np.array([role.random.getrandbits(_TIE_BITS) for _ in range(size)], object)
    role.count_checks(unary.checks)
    rows_each = 2 if role.parameters.split else 1
    table_rows = rows_each * len(factors)
    kept_rows = range(table_rows, table_rows + len(role.global_constraints))
    by_first_row = {rows_each * at: factor for at, factor in enumerate(factors)}
    final = FinalMessages(unary.costs(object) * UNIT + ties, by_first_row, kept_rows, role)
    return noisy, final, kept_rows


def lean_to_the_start(role: Role, node: VariableNode, factors: Sequence[Factor]) -> int | None:
    """Return the agent's value in a warm start, if it has one.

    Its first q then favour that value, and fade as damping lets them. Its noise favours it too.
    """
    if not role.is_warm or role.initial_value is None:
        return None
    role.count_checks(sum(factor.checks for factor in factors))
    node.lean_to(role.initial_value, max(1.0, *(factor.spread() for factor in factors)))
    return role.initial_value
