"""A first solution, before any tree is built: a few sweeps of descent, on merged variables.

No agent leads and none learns the total cost, so no move may turn an allowed assignment into a
forbidden one. An agent takes its cheapest value, and no two neighbours move at once. If each of its
values breaks a constraint, its present one gains weight until it moves, and a neighbour must then
mend what is broken. An agent stops once nothing has been broken near it for a few sweeps.

An agent with a value in a warm start lets those without one move first.
"""

import itertools
from dataclasses import dataclass

from dcop_actors import FORBIDDEN, Assignment, Role
from dcop_agents.auto.portfolio.merging import MERGING_MESSAGES, WITHHOLDING_MESSAGES, Group, merge
from dcop_agents.auto.survey import SMALL_ENTRIES
from dcop_protocols.auto.portfolio import Ask, Guess

_SWEEPS_A_ROUND = 3
_MOST_CALM = 8


class Opening(Role):
    """`auto`'s search before its tree is built."""

    messages = (*MERGING_MESSAGES, Guess, *WITHHOLDING_MESSAGES)
    needs_tree = False

    @dataclass(frozen=True)
    class Parameters:
        sweeps: int
        """At the most. With 0, no message is sent."""

    async def run(self) -> None:
        costs = self.local_costs({}, [table for table in self.constraints if len(table.scope) == 1])
        start = self.initial_value
        value = self.decide(costs.index(min(costs)) if start is None else start)
        if not self.parameters.sweeps:
            return
        self.end_round()
        group = await merge(self, 0, SMALL_ENTRIES)
        descent = (
            _Descent(group, value, self.parameters.sweeps) if group.is_representative else None
        )
        for number in itertools.count():
            if descent is not None:
                self.broadcast(group.members, guess := await descent.round(number))
            else:
                guess = await _next_guess(group)
            self.decide(group.own_value(guess.value))
            self.end_round()
            if guess.is_last:
                return


async def _next_guess(group: Group) -> Guess:
    """A member waits for the end of the round, and answers for the tables that it withholds."""
    while isinstance(heard := await group.agent.receive((Ask, Guess), group.representative), Ask):
        group.reply_to(heard)
    return heard


class _Descent:
    def __init__(self, group: Group, value: int, sweeps: int) -> None:
        self._agent, self._tables, self._value = group.agent, group.tables, value
        self._group = group
        self._playing, self._most_rounds = group.neighbours, sweeps // _SWEEPS_A_ROUND
        self._context: Assignment = {}
        self._is_content, self._calm = False, 0
        self._weights = [1] * len(self._agent.domain)
        self._skips_a_sweep = self._agent.is_warm and self._agent.initial_value is not None
        self._agent.broadcast(group.earlier, Guess(value, calm=0, is_last=False))

    async def round(self, number: int) -> Guess:
        # The longer the trouble has lasted, the further it may yet spread.
        agent, calm_enough = self._agent, min(_SWEEPS_A_ROUND + number, _MOST_CALM)
        for left in reversed(range(_SWEEPS_A_ROUND)):
            guesses = await agent.gather(Guess, self._playing)
            self._playing = tuple([each.sender for each in guesses if not each.is_last])
            context = self._context | {each.sender: each.value for each in guesses}
            if self._skips_a_sweep:
                self._context, self._skips_a_sweep = context, False
            elif context != self._context or not self._is_content:
                self._context = context
                self._move(await self._group.costs(context, self._tables))
            else:  # it would find the same costs, and stay
                agent.count_checks(len(self._tables) * len(self._weights))
            calm = min([self._calm, *(each.calm for each in guesses)]) + 1
            self._calm = calm if self._is_content else 0
            is_last = not left and (self._calm >= calm_enough or number + 1 >= self._most_rounds)
            agent.broadcast(self._playing, guess := Guess(self._value, self._calm, is_last))
        return guess

    def _move(self, costs: list[int]) -> None:
        ranks = costs if min(costs) < FORBIDDEN else self._weighted_counts(costs)
        if ranks[self._value] > (least := min(ranks)):
            best = [value for value, rank in enumerate(ranks) if rank == least]
            self._value = self._agent.random.choice(best)
        self._is_content = costs[self._value] < FORBIDDEN

    def _weighted_counts(self, costs: list[int]) -> list[int]:
        """Of broken constraints alone, so that small costs never keep an agent from moving."""
        self._weights[self._value] += 1
        return [
            cost // FORBIDDEN * weight for cost, weight in zip(costs, self._weights, strict=True)
        ]
