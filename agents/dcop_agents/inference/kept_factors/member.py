"""A member's part in Max-Sum: it trades messages with its keepers, and chooses within the limits.

With cycles, the values that agents each believe best seldom fit a tight limit together. So a member
takes its own only now and then. In between it makes DSA's moves, with beliefs as its costs, which
keepers admit and which mend what is broken. The end of each stretch of rounds is left to mending.
"""

from collections.abc import Iterable, Mapping
from operator import add

from dcop_actors import FORBIDDEN, GlobalConstraint, Role
from dcop_agents.inference.factors import Costs
from dcop_agents.inference.final_messages import FinalRow
from dcop_agents.inference.kept_factors.keeper import FactorKeeper
from dcop_agents.local.keepers.member import Member
from dcop_agents.local.moves import Move
from dcop_protocols.local import Value
from dcop_protocols.max_sum import Demands, Marginals

_LONGEST_STRETCH = 100
_MENDING_FROM = 0.7
_BELIEVING_EVERY = 5
_MOVING_BESIDE_NEIGHBOURS = 0.7


class KeptFactors:
    """Their rows follow the `tables` rows of the agent's other factors."""

    def __init__(self, role: Role, own: Costs, tables: int, member: Member, rounds: int) -> None:
        self._role, self._own, self._first, self._member = role, own, tables, member
        self.has_company, self._exchange = member.has_company, member.exchange
        self._keeper = FactorKeeper(member.exchange.kept, member.keeper)
        self._places: dict[str, list[int]] = {}
        for at, constraint in enumerate(role.global_constraints, tables):
            self._places.setdefault(constraint.keeper, []).append(at)
        self._stretch, self._round = min(rounds, _LONGEST_STRETCH), -1
        # Only a neighbour in one of its global constraints is known to be mending too.
        constraints = role.global_constraints
        self._fellows = [n for n in role.neighbours if any(_has(each, n) for each in constraints)]
        known = {role.variable, *self._fellows}
        self._tables = [t for t in role.constraints if len(t.scope) > 1 and known >= {*t.scope}]

    async def exchange(
        self, value: int, to_factors: Costs, from_factors: Costs, settled: Mapping[int, FinalRow]
    ) -> dict[int, FinalRow]:
        """Fill in their rows of `from_factors`, and return those that have become final."""
        await self._member.hear_costs(value, all_may_move=True)
        exchange, own = self._exchange, Demands(to_factors, {})
        for keeper, places in self._places.items():
            rows = {row: settled[at] for row, at in enumerate(places) if at in settled}
            exchange.ask([keeper], demands := Demands(to_factors.take(places, axis=0), rows))
            own = demands if keeper == self._role.variable else own
        to_itself = await exchange.answer(own, self._keeper.answers)
        answers = await exchange.hear(Marginals, self._places, to_itself)
        return self._fill_in(zip(self._places.values(), answers, strict=True), from_factors)

    def _fill_in(
        self, answers: Iterable[tuple[list[int], Marginals]], from_factors: Costs
    ) -> dict[int, FinalRow]:
        final: dict[int, FinalRow] = {}
        for places, answer in answers:
            from_factors[places] = answer.costs
            final |= {places[row]: each for row, each in answer.final.items()}
        fresh = from_factors[self._first :]
        fresh -= fresh.min(axis=1, keepdims=True)
        fresh[fresh > FORBIDDEN] = FORBIDDEN
        return final

    async def next_value(self, value: int, belief: Costs) -> int:
        self._round = turn = (self._round + 1) % self._stretch
        if turn % _BELIEVING_EVERY == 0 and turn <= _MENDING_FROM * self._stretch:
            await self._member.is_admitted(None)
            return int(belief.argmin())
        broken = await self._broken_tables(value) if self._fellows else None
        move = self._mending_move(value, belief, self._mending_costs(belief, broken))
        return move.value if await self._member.is_admitted(move) else value

    def _mending_costs(self, belief: Costs, broken: list[int] | None) -> list[int]:
        believed = belief.tolist()
        least = min(believed)
        costs = [min(int(each - least), FORBIDDEN) for each in believed]
        if broken:
            costs = list(map(add, costs, broken))
        return self._member.costs_with(costs)

    def _mending_move(self, value: int, belief: Costs, costs: list[int]) -> Move:
        believed = belief.tolist()
        best = min(range(len(costs)), key=lambda each: (costs[each], believed[each]))
        if self._tables and self._role.random.random() > _MOVING_BESIDE_NEIGHBOURS:
            best = value
        return Move(costs[value] - costs[best], best)

    async def _broken_tables(self, value: int) -> list[int]:
        """FORBIDDEN for each that a value would break, of those that it shares with fellows."""
        role = self._role
        role.broadcast(self._fellows, Value(value))
        context = {each.sender: each.value for each in await role.gather(Value, self._fellows)}
        return [cost - cost % FORBIDDEN for cost in role.local_costs(context, self._tables)]

    def reinforced(self, belief: Costs) -> Costs:
        """Its own costs for the next round.

        Nobody mends its other tables. So a member with tables leans more and more to what it
        already believes, which brings it and its neighbours to agree.
        """
        if not self._first:
            return self._own
        leaning = (belief - belief.min()).clip(max=FORBIDDEN)
        own: Costs = self._own + self._round / self._stretch * leaning
        return own


def _has(constraint: GlobalConstraint, variable: str) -> bool:
    """Without going through its scope, which every member would."""
    try:
        return constraint.axis_of(variable) >= 0
    except KeyError:
        return False
