"""BnB-ADOPT+ with AC*, FDAC* or FDAC* on multiple representations, after Gutierrez and Meseguer.

*Enforcing Soft Local Consistency on Multiple Representations for DCOP Solving.*

The search runs on the original functions, and consistency on copies. The search gives consistency
its top, and carries that and the floors up and down the tree. Consistency gives back deletions.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar

from dcop_actors import FORBIDDEN, Assignment, Message, Role, parameter
from dcop_agents.search.adopt.depth_first import BnbAdoptPlus
from dcop_agents.search.soft_arcs.consistency import Consistency
from dcop_agents.search.soft_arcs.preprocess import Preprocess, greedy_solution
from dcop_protocols.adopt import Stop
from dcop_protocols.soft_arcs import Cost, Del, Greedy, Poll, Tally, Top, Uco, Value, Walk


class BnbAdoptAc(BnbAdoptPlus):
    """BnB-ADOPT+ that also deletes values which cannot be optimal, by soft arc consistency."""

    messages: ClassVar[tuple[type[Message], ...]] = (
        *(Value, Cost, Stop, Del),
        *(Greedy, Top, Poll, Tally),
    )
    _search_mail = (Value, Cost, Stop, Del, Uco)
    prunes = True
    directional: ClassVar[bool] = False

    async def orders(self, subtree: Sequence[str]) -> Sequence[Collection[str]]:
        """For each representation, the neighbours that come before this agent."""
        return [self.tree.separator]

    async def prepare(self) -> Sequence[Message]:
        first = await greedy_solution(self)
        if self.is_warm:
            started = await greedy_solution(self, self.initial_value)
            first = min(started, first, key=lambda each: each.cost)
        if self.incumbent is not None:
            self.incumbent.improve(first.cost, first.solution)
        orders = await self.orders(list(first.solution))
        unary = self.subtree.own_costs.unary
        self.consistency = Consistency(self, unary, orders, self.directional, self.subtree.delete)
        self._independent = [
            branch for branch in self.subtree.branches if branch.separator <= {self.variable}
        ]
        preprocess = Preprocess(self, self.consistency)
        if self.parent is not None:
            return await preprocess.follow(self.parent)
        # A value that ties with the top stays, and one that ties with the limit need not.
        top = self.cost_limit - 1 if self.cost_limit < FORBIDDEN else FORBIDDEN
        self.consistency.hear_from_above(min(first.cost, top), self.consistency.floors)
        await preprocess.lead()
        return ()

    def read(self, mail: Sequence[Message]) -> Assignment | None:
        consistency = self.consistency
        for message in mail:
            if isinstance(message, Value):
                consistency.hear_from_above(message.top, message.floors)
            elif isinstance(message, Cost):
                consistency.hear_from_child(message.sender, message.contributions)
            elif isinstance(message, Uco):
                consistency.hear_from_neighbour(message)
        return super().read(mail)

    def prune(self) -> None:
        consistency, incumbent = self.consistency, self.incumbent
        if incumbent is not None:
            consistency.hear_from_above(incumbent.cost, consistency.floors)
        consistency.enforce(self._hopeless() if self._independent else ())
        if incumbent is not None:
            incumbent.raise_bound(max(consistency.floors))

    def _hopeless(self) -> list[int]:
        """The values that the search has shown to exceed the top, whatever the ancestors do."""
        costs, top = self.subtree.own_costs.unary, self.consistency.top
        return [
            value
            for value in self.consistency.values
            if costs[value] + sum(branch.lower[value] for branch in self._independent) > top
        ]

    def value_message(self, value: int, counter: int, threshold: int) -> Value:
        return Value(value, counter, threshold, self.consistency.top, self.consistency.floors)

    def cost_message(
        self,
        context: Assignment,
        counters: tuple[int, ...],
        lower_bound: int,
        upper_bound: int,
        solution: Assignment,
    ) -> Cost:
        contributions = self.consistency.contributions
        return Cost(context, counters, lower_bound, upper_bound, solution, contributions)


class BnbAdoptFdac(BnbAdoptAc):
    """BnB-ADOPT+ that deletes values by full directional arc consistency (FDAC*)."""

    messages: ClassVar[tuple[type[Message], ...]] = (*BnbAdoptAc.messages, Uco)
    directional = True


class BnbAdoptFdacMr(BnbAdoptFdac):
    """BnB-ADOPT+ that deletes values by FDAC* on several copies of the problem."""

    messages = (*BnbAdoptFdac.messages, Walk)

    @dataclass(frozen=True)
    class Parameters:
        representations: int = parameter(
            6,
            help="How many copies of the problem to keep, each with its own random order of the "
            "variables.",
            minimum=1,
            maximum=1000,
            check_with=(1, 2, 3, 6),
        )

    async def orders(self, subtree: Sequence[str]) -> Sequence[Collection[str]]:
        if self.parent is None:
            _start_walks(self, subtree, self.parameters.representations)
        return await _join_walks(self, self.parameters.representations)


def _start_walks(root: Role, agents: Sequence[str], count: int) -> None:
    """A token's walk makes each order. They start at different agents, while there are enough."""
    starts = root.random.sample(agents, min(count, len(agents)))
    for number in range(count):
        root.send(starts[number % len(starts)], Walk(number, (), ()))


async def _join_walks(role: Role, count: int) -> list[set[str]]:
    """For each order, the neighbours that come before this agent, which the token shows.

    The paper's token may revisit agents, and takes up to cubic time to reach them all. This one
    goes to a random neighbour not yet in the order, or else to one that it passed by earlier.
    """
    earlier = {}
    for _ in range(count):
        walk = await role.receive(Walk)
        earlier[walk.number] = role.neighbours.keys() & walk.order
        later = [name for name in role.neighbours if name not in earlier[walk.number]]
        role.random.shuffle(later)
        if waiting := [*(name for name in walk.passed_by if name not in role.neighbours), *later]:
            following = waiting.pop()
            role.send(following, Walk(walk.number, (*walk.order, role.variable), tuple(waiting)))
    return [earlier[number] for number in range(count)]
