"""The round that all local searches share: tell the neighbours my value, hear theirs, move.

Each agent waits for one VALUE from every neighbour, so rounds keep step without a global barrier
and the outcome depends on the seed alone, never on the order of messages. A global constraint
makes no neighbours: its members hear its costs from its keeper, and ask that before they move.
"""

from abc import abstractmethod
from collections.abc import Awaitable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from dcop_actors import Assignment, Message, Role, parameter
from dcop_agents.local.keepers.member import Member
from dcop_protocols.local import Choice, KeptCosts, Proposal, Risk, Sync, Value


class Searcher(Role):
    """An agent that holds one value and weighs its others, in rounds or not."""

    needs_tree = False
    global_form = "whole"
    private_form = "kept"

    value: int
    """The agent's current value, as an index into its domain. Read it, and do not set it."""
    member: Member | None
    is_alone: bool

    def start_value(self) -> int:
        """Hook: the value to start from. By default `initial_value`, or else a random one."""
        start = self.initial_value
        return self.random.randrange(len(self.domain)) if start is None else start

    def costs_given(self, context: Assignment) -> list[int]:
        """Hook: the cost of each of the agent's values, given the neighbours' in `context`.

        It is called once a round. An override must call `super()` exactly once.
        """
        costs = self.local_costs(context)
        return self.member.costs_with(costs) if self.member else costs

    def best_move(self, costs: Sequence[int]) -> int:
        """One of the cheapest values, and not the current one if another is as cheap."""
        least = min(costs)
        if costs[self.value] == least and costs.count(least) == 1:
            return self.value
        others = [
            value for value, cost in enumerate(costs) if cost == least and value != self.value
        ]
        return self.random.choice(others) if others else self.value


class LocalSearch(Searcher):
    global_messages: ClassVar[tuple[type[Message], ...]] = (Choice, KeptCosts, Proposal, Risk)

    @dataclass(frozen=True)
    class Parameters:
        rounds: int = parameter(
            100,
            help="How many rounds to run after the first values are chosen.",
            minimum=0,
            check_with=(0, 3, 8),
        )

    async def run(self) -> None:
        self.value = self.decide(self.start_value())
        self.end_round()
        self.member = self.new_member() if self.global_constraints else None
        self.others = others = self._linked()
        self.is_alone = not (others or (self.member and self.member.has_company))
        # Alone, an agent would never wait, and would keep the others from running.
        rounds = min(self.parameters.rounds, 1) if self.is_alone else self.parameters.rounds
        self.expect_work(rounds=1 + rounds)
        last_heard: Sequence[Value | Sync] = []
        context: Assignment = {}
        for _ in range(rounds):
            if (heard := await self.trade_values()) != last_heard:
                last_heard, context = heard, {each.sender: each.value for each in heard}
            if self.member:
                await self.member.hear_costs(self.value)
            self.value = self.decide(await self.next_value(context))
            self.end_round()

    def _linked(self) -> tuple[str, ...]:
        """Those that it trades values with."""
        return tuple(self.neighbours)

    def new_member(self) -> Member:
        return Member(self)

    def trade_values(self) -> Awaitable[Sequence[Value | Sync]]:
        self.broadcast(self.others, Value(self.value))
        return self.gather(Value, self.others)

    @abstractmethod
    async def next_value(self, context: Assignment) -> int:
        """The value to end this round with, given the neighbours'."""
