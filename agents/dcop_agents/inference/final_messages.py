"""The exact form of Max-Sum's messages, which proves the optimum of a component without cycles.

Damped floats only approach the answer, and the noise can outweigh a small difference. So a q that
no cycle feeds is also sent once in its final form, in integers, with a random tie-break kept
below the least difference in cost. In a component without cycles all become final, after as many
rounds as its longest path has edges. Every agent then knows the exact least cost of each of its
values; the tie-breaks leave one optimum, so that all choose the same.

Final messages are those of whole factors, so the cycles that splitting adds cost no proof. A warm
start has no part in them.
"""

from collections.abc import Mapping

import numpy as np

from dcop_actors import FORBIDDEN, Role
from dcop_agents.inference.factors import Costs, Factor

FinalRow = tuple[tuple[int, int], ...]
"""The exact cost and tie-break of each value."""

UNIT = 1 << 64  # of cost, in a final message: more than the tie-breaks of 16 million variables


class FinalMessages:
    """The same q and r, undamped and exact, each computed once when all its inputs are final.

    Factors go by their rows in the damped messages; a split one by that of its first half.
    """

    def __init__(self, own: Costs, factors: Mapping[int, Factor], kept: range, role: Role) -> None:
        self._factors, self._count_checks = factors, role.count_checks
        self._rows = [*factors, *kept]
        self._count = len(self._rows)
        self._total = own
        self._heard: dict[int, dict[str, Costs]] = {}
        self._from_factors: dict[int, Costs] = {}
        self._sent: set[int] = set()

    def optimum(self) -> tuple[int, int] | None:
        """The agent's optimal value and the component's least cost, once all rows are final."""
        if len(self._from_factors) < self._count:
            return None
        value = int(self._total.argmin())
        return value, min(self._total[value] // UNIT, FORBIDDEN)

    def hear(self, at: int, sender: str, row: FinalRow) -> None:
        factor, heard = self._factors[at], self._heard.setdefault(at, {})
        heard[sender] = from_final_row(row)
        if len(heard) == len(factor.others):
            costs = factor.costs(object) * UNIT
            self._count_checks(factor.checks)
            self.settle(at, factor.marginal(costs, heard))

    def settle(self, at: int, marginal: Costs) -> None:
        self._from_factors[at], self._total = marginal, self._total + marginal

    def newly_settled(self) -> dict[int, FinalRow]:
        unsettled = self._count - len(self._from_factors)
        if unsettled > 1 or len(self._sent) == self._count:
            return {}
        rows = {}
        for at in self._rows:
            if at not in self._sent and not (unsettled and at in self._from_factors):
                self._sent.add(at)
                rows[at] = to_final_row(self._total - self._from_factors.get(at, 0))
        return rows


def to_final_row(costs: Costs) -> FinalRow:
    parts = (divmod(each, UNIT) for each in costs)
    return tuple((min(cost, FORBIDDEN), tie) for cost, tie in parts)


def from_final_row(row: FinalRow) -> Costs:
    return np.array([cost * UNIT + tie for cost, tie in row], object)
