"""DSAN, after Arshad and Silaghi, *Distributed Simulated Annealing*.

Every round each agent draws one of its values. It takes that if it is no worse, and otherwise with
the chance exp(-loss / temperature). The temperature falls from round to round.

Here the chance is drawn as the loss that the agent would put up with. What its move leaves of that
is what it can afford to lose to others' moves, which is all that a keeper needs to know.
"""

import math
import sys
from dataclasses import dataclass
from typing import Literal, get_args

from dcop_actors import FORBIDDEN, Assignment, parameter
from dcop_agents.local.grain import grain_of
from dcop_agents.local.local_search import LocalSearch
from dcop_agents.local.moves import Move
from dcop_protocols.local import Value

Cooling = Literal["inverse-square", "inverse", "linear"]

_SOFT_BELOW = FORBIDDEN // 2  # no allowed assignment costs as much


class Dsan(LocalSearch):
    """Simulated annealing: agents try random values, and accept worse ones less and less often."""

    messages = (Value,)

    @dataclass(frozen=True)
    class Parameters(LocalSearch.Parameters):
        temperature: float = parameter(
            1000,
            help="The temperature of the first round, in the problem's units of cost.",
            minimum=0,
            maximum=10**18,
            check_with=(0, 1, 1000),
        )
        cooling: Cooling = parameter(
            "inverse-square",
            help="How the temperature falls: it is divided by the square of the round's number "
            "(inverse-square) or by that number (inverse), or falls evenly to 0 (linear).",
            check_with=get_args(Cooling),
        )
        relative: bool = parameter(
            False,
            help="Measure the temperature in units of the mean loss of the worse values that the "
            "agent has tried.",
            check_with=(False, True),
        )

    async def run(self) -> None:
        self.round = 0
        self.losses = self.total_loss = self.largest_loss = 0  # of draws that broke nothing
        await super().run()

    def costs_given(self, context: Assignment) -> list[int]:
        costs = super().costs_given(context)
        if len(costs) > 2 and not (self.is_alone or self.member):
            # It needs only the present value and the drawn one, but the kept sums are quicker.
            self.count_checks((2 - len(costs)) * len(self.constraints))
        return costs

    async def next_value(self, context: Assignment) -> int:
        self.round += 1
        costs = self.costs_given(context)
        value = self.best_move(costs) if self.is_alone else self.random.randrange(len(costs))
        margin = costs[self.value] - costs[value]
        if margin < 0:
            loss = self.weighed(-margin, costs[value])
            bearable = -self.temperature() * math.log(1 - self.random.random())
            margin = int(min(bearable, _SOFT_BELOW)) - loss
            if self.member:  # a keeper compares margins, and should meet the same ties at any scale
                margin -= margin % grain_of(self, loss)
        move = Move(margin, value) if margin >= 0 else None
        if self.member and not await self.member.is_admitted(move):
            return self.value
        return move.value if move else self.value

    def weighed(self, loss: int, new_cost: int) -> int:
        """Breaking a hard constraint loses more than any other draw has, but can be annealed."""
        if loss >= _SOFT_BELOW:
            each = self.largest_loss + grain_of(self, self.largest_loss)
            return each * max(round(loss / FORBIDDEN), 1)
        if new_cost < _SOFT_BELOW:  # else it may be a step further past a limit
            self.losses, self.total_loss = self.losses + 1, self.total_loss + loss
            self.largest_loss = max(self.largest_loss, loss)
        return loss

    def temperature(self) -> float:
        settings = self.parameters
        is_relative = settings.relative and self.losses
        unit = self.total_loss / self.losses if is_relative else self.cost_unit
        start: float = min(settings.temperature * float(unit), sys.float_info.max)
        # The heat of the first half would melt a warm start.
        age: float = (settings.rounds + self.round) / 2 if self.is_warm else self.round
        if settings.cooling == "linear":
            return start * (1 - (age - 1) / int(settings.rounds))
        return start / (age if settings.cooling == "inverse" else age**2)
