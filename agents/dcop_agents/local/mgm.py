"""MGM and MGM-2, after Maheswaran, Pearce and Tambe.

*Distributed Algorithms for DCOP: A Graphical-Game-Based Approach.*

An agent moves only if its gain is the largest among its neighbours. No two neighbours then move
at once, so every gain is realised and the cost never rises; and the largest gain of all always
wins, so a round without a move is an optimum for every single agent.

In MGM-2 an agent may first pair with a neighbour. The pair bids its joint gain, and moves only
if both win against all their other neighbours. The paper's offer lists just the joint moves that
help the offerer. Here it lists what each value saves outside the constraints that the two share,
from which the receiver can weigh every joint move, also under constraints of higher arity.
Two members of a sum or an all-different are no neighbours, and are paired by its keeper.
"""

from collections import ChainMap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import add, sub
from typing import ClassVar

from dcop_actors import FORBIDDEN, Assignment, Message, Table, parameter
from dcop_agents.local.local_search import LocalSearch
from dcop_agents.local.moves import Move, gain_of
from dcop_protocols.local import Answer, Gain, Go, Match, Offer, Saving, Value, Wish


class Mgm(LocalSearch):
    """Local search that never worsens: among neighbours, only the one that gains most moves."""

    messages: ClassVar[tuple[type[Message], ...]] = (Value, Gain)

    async def next_value(self, context: Assignment) -> int:
        move = self.move_alone(self.costs_given(context))
        return move.value if await self.wins(move) else self.value

    def move_alone(self, costs: list[int]) -> Move:
        cost = costs[self.value]
        if cost > min(costs) and (gain := cost - costs[value := self.pick_value(costs)]) > 0:
            return Move(gain, value)
        return Move(0, self.value)

    def pick_value(self, costs: list[int]) -> int:
        """Hook: the value to bid for, given the cost of each. It is called if some is cheaper."""
        return self.best_move(costs)

    def tie_break(self) -> int:
        """Hook: a number for this round. Of neighbours with equal gains, the highest moves."""
        # With ties broken by name alone, a chain of equal gains would move one agent a round.
        return self.random.getrandbits(7)

    async def wins(self, move: Move) -> bool:
        own = Gain(divmod(move.gain, FORBIDDEN), self.tie_break())
        rivals = self.others if move.partner is None else self.neighbours_but(move.partner)
        self.broadcast(rivals, own)
        self.rivals_gains = gains = await self.gather(Gain, rivals)
        wins = self.is_highest(own, gains) if move.gain or self.member else False
        return await self.member.is_admitted(move if wins else None) if self.member else wins

    def is_highest(self, own: Gain, gains: Iterable[Gain]) -> bool:
        bid = own.saving, own.ticket, self.variable
        return all(bid > (gain.saving, gain.ticket, gain.sender) for gain in gains)

    def neighbours_but(self, partner: str | None) -> list[str]:
        return [name for name in self.others if name != partner]


class Mgm2(Mgm):
    """Local search like MGM, in which two neighbours can also move together."""

    messages = (Value, Offer, Answer, Gain, Go)
    global_messages = (*Mgm.global_messages, Wish, Match)

    @dataclass(frozen=True)
    class Parameters(LocalSearch.Parameters):
        probability: float = parameter(
            0.5,
            help="The chance that an agent offers a neighbour a joint move in a round. Otherwise "
            "it weighs the offers of others.",
            minimum=0,
            maximum=1,
        )

    async def next_value(self, context: Assignment) -> int:
        costs = self.costs_given(context)
        swap = await self.member.swap(context, costs, self.shared) if self.member else None
        move = await self.pair_up(context, costs, swap)
        granted = await self.wins(move)
        if move.partner is not None:
            self.send(move.partner, Go(granted))
            granted &= (await self.receive(Go, move.partner)).granted
        return move.value if granted else self.value

    async def pair_up(self, context: Assignment, costs: list[int], swap: Move | None) -> Move:
        """The joint move that this agent commits to, or else its best alone."""
        asked = None
        if self.neighbours and not swap and self.random.random() < self.parameters.probability:
            asked = self.random.choice(self.others)
            self.send(asked, Offer(self.savings_without(asked, context, costs)))
        self.broadcast(self.neighbours_but(asked), Offer(None))
        offers = {o.sender: o.savings for o in await self.gather(Offer, self.others) if o.savings}

        moves = [self.move_alone(costs)]
        for name, savings in offers.items() if asked is None and not swap else ():
            moves += self.joint_moves(name, savings, context, costs)
        move = max(moves, key=lambda each: each.gain)
        self.broadcast([name for name in offers if name != move.partner], Answer(None, (0, 0)))
        if move.partner is not None:
            self.send(move.partner, Answer(move.partners_value, divmod(move.gain, FORBIDDEN)))
        if asked is not None and (answer := await self.receive(Answer, asked)).value is not None:
            return Move(gain_of(answer.saving), answer.value, asked)
        return swap or move

    def savings_without(
        self, partner: str, context: Assignment, costs: list[int]
    ) -> tuple[Saving, ...]:
        apart = self.costs_without(partner, context, costs)
        return tuple(divmod(apart[self.value] - cost, FORBIDDEN) for cost in apart)

    def joint_moves(
        self, partner: str, savings: Iterable[Saving], context: Assignment, costs: list[int]
    ) -> Iterator[Move]:
        """The best reply to each value of the partner."""
        apart = self.costs_without(partner, context, costs)
        for partners_value, saving in enumerate(savings):
            moved = ChainMap({partner: partners_value}, context)
            together = list(map(add, apart, self.local_costs(moved, self.shared[partner])))
            gain = gain_of(saving) + costs[self.value] - min(together)
            yield Move(gain, together.index(min(together)), partner, partners_value)

    def costs_without(self, partner: str, context: Assignment, costs: list[int]) -> list[int]:
        """By subtraction, as a hub with many offers cannot afford to add up the rest for each."""
        return list(map(sub, costs, self.local_costs(context, self.shared[partner])))

    @cached_property
    def shared(self) -> dict[str, list[Table]]:
        tables: dict[str, list[Table]] = {}
        for table in self.constraints:
            for name in table.scope:
                tables.setdefault(name, []).append(table)
        return tables
