"""ACLS, after Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, from memory of the paper.

*Asymmetric Distributed Constraint Optimization Problems.*

An agent draws one of the values that are cheaper on its own side, and suggests it. Each keeper of
a private constraint on its variable answers with one entry: what that value would cost it. The
agent moves, with some probability (p), if the value is still cheaper once a share (C) of the
answers is added. A forbidden entry counts in full.
"""

from dataclasses import dataclass
from fractions import Fraction
from operator import add

from dcop_actors import FORBIDDEN, Assignment, parameter
from dcop_agents.local.local_search import LocalSearch
from dcop_agents.local.moves import Move
from dcop_agents.local.sides import SideBySide
from dcop_protocols.local import Impact, Suggestion, Value


class Acls(SideBySide):
    """Local search for private constraints: an agent asks what its move would cost the others."""

    messages = (Value,)
    global_messages = (*LocalSearch.global_messages, Suggestion, Impact)

    @dataclass(frozen=True)
    class Parameters(LocalSearch.Parameters):
        probability: float = parameter(
            0.78,
            help="The chance that an agent which has found a better value moves to it.",
            minimum=0,
            maximum=1,
            check_with=(0.78, 1),
        )
        coordination: float = parameter(
            0.25,
            help="The weight that an agent gives to what its move would cost the others.",
            minimum=0,
            maximum=1000,
            check_with=(0, 0.25, 1),
        )

    async def next_value(self, context: Assignment) -> int:
        costs = list(map(add, self.costs_given(context), self.local_costs(context, self.own_side)))
        value = self.suggested(costs)
        broken, cost = await self.impact_of(value, context)
        move = None
        if value is not None:
            gain = costs[self.value] - costs[value]
            against = broken * FORBIDDEN + cost * Fraction(self.parameters.coordination)
            is_drawn = self.is_alone or self.random.random() < self.parameters.probability
            move = Move(gain, value) if gain > against and is_drawn else None
        if self.member and not await self.member.is_admitted(move):
            return self.value
        return move.value if move else self.value

    def suggested(self, costs: list[int]) -> int | None:
        """A cheaper value, drawn in proportion to its gain. Alone, it takes the best at once."""
        gains = [max(costs[self.value] - cost, 0) for cost in costs]
        if not any(gains):
            return None
        if self.is_alone:
            return self.best_move(costs)
        return self.random.choices(range(len(gains)), gains)[0]

    async def impact_of(self, value: int | None, context: Assignment) -> tuple[int, int]:
        """The others' constraints that it breaks, and the cost of the rest. Answer them too."""
        own = self.variable
        keepers = dict.fromkeys(each.keeper for each in self.private if each.keeper != own)
        members = [n for n, on in self.fellows.items() if any(at.keeper == own for at in on)]
        self.broadcast(keepers, Suggestion(value))
        for each in await self.gather(Suggestion, members):
            if each.value is not None:
                moved = context | {own: self.value, each.sender: each.value}
                self.send(each.sender, self.answer_to(each.sender, moved))
        answers = await self.gather(Impact, () if value is None else keepers)
        return sum(each.broken for each in answers), sum(each.cost for each in answers)

    def answer_to(self, member: str, moved: Assignment) -> Impact:
        total = 0
        for constraint in self.fellows[member]:
            if constraint.keeper == self.variable:
                total += constraint.cost(moved)
                self.note_revealed(constraint, moved)
        return Impact(*divmod(total, FORBIDDEN))
