"""What an agent asks the keepers of its global constraints, and answers if it is one."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import add

from dcop_actors import FORBIDDEN, Assignment, GlobalConstraint, Role, Table
from dcop_agents.local.keepers.exchange import Exchange
from dcop_agents.local.keepers.keeper import Keeper, survives
from dcop_agents.local.keepers.swaps import Swaps
from dcop_agents.local.moves import Move, gain_of, savings_of
from dcop_protocols.asynchronous import Reply
from dcop_protocols.local import Choice, KeptCosts, Match, Proposal, Risk, Wish

_STAYING = Proposal(None, (0, 0), None, None)
_NO_WISH, _UNMATCHED = Wish(None), Match(None, 0, 0, (0, 0))
# Not always, as a swap that another keeper refuses must not bar other moves for ever.
_CHANCE_OF_WISHING = 0.9


class Member:
    """In each round: `hear_costs`, `costs_with`, perhaps `swap`, and then `is_admitted`."""

    def __init__(
        self, role: Role, keeper: Callable[[Role, list[GlobalConstraint]], Keeper] = Keeper
    ) -> None:
        self._role, self.exchange = role, Exchange(role)
        self.keeper = keeper(role, self.exchange.kept)
        self._broken = FORBIDDEN * self.keeper.unit
        self.has_company = any(len(each.scope) > 1 for each in role.global_constraints)
        self._value, self._line = 0, [0]
        self._weights: dict[int, int] = {}
        # Only whoever was admitted can have moved, so the others need not tell their values.
        self._admitted_by: Sequence[str] = self.exchange.keepers
        self._admitted: Sequence[str] = self.exchange.members

    async def hear_costs(self, value: int, *, all_may_move: bool = False) -> None:
        self._value, exchange = value, self.exchange
        exchange.ask(
            exchange.keepers if all_may_move else self._admitted_by, choice := Choice(value)
        )
        own = await exchange.answer(choice, self._costs, None if all_may_move else self._admitted)
        self._add_up(await exchange.hear(KeptCosts, exchange.keepers, own))

    def _add_up(self, answers: Iterable[KeptCosts | Reply]) -> None:
        lines = (map(gain_of, answer.costs) for answer in answers)
        self._line = list(map(sum, zip(*lines, strict=True)))

    def _costs(self, choices: Mapping[str, Choice]) -> dict[str, KeptCosts]:
        self.keeper.follow({name: choice.value for name, choice in choices.items()})
        lines = self.keeper.lines
        distinct = {line: KeptCosts(savings_of(line)) for line in set(lines.values())}
        return {name: distinct[line] for name, line in lines.items()}

    def costs_with(self, in_tables: list[int]) -> list[int]:
        """Of each own value, in all own constraints. To be asked once a round.

        A value on which the agent is stuck with a broken table gains weight, as a tally does.
        Otherwise the tables would always be the ones to give way.
        """
        costs, value, broken = list(map(add, in_tables, self._line)), self._value, self._broken
        if costs[value] < broken:
            return costs
        for each, weight in self._weights.items():
            costs[each] += in_tables[each] // broken * weight * broken
        if in_tables[value] >= broken > costs[value] - min(costs):
            self._weights[value] = self._weights.get(value, 0) + 1
            costs[value] += in_tables[value] // broken * broken
        return costs

    async def is_admitted(self, move: Move | None) -> bool:
        """Whether the move keeps a gain, whatever the others in its global constraints do."""
        exchange, self._admitted_by = self.exchange, ()
        if move is None or (move.value == self._value and move.partner is None):
            exchange.ask(exchange.keepers, _STAYING)
            await exchange.answer(_STAYING, self._risks)
            return False
        saving = divmod(move.gain, FORBIDDEN)
        proposal = Proposal(move.value, saving, move.partner, move.matched_by)
        exchange.ask(exchange.keepers, proposal)
        own = await exchange.answer(proposal, self._risks)
        risks = await exchange.hear(Risk, exchange.keepers, own)
        answers = zip(exchange.keepers, risks, strict=True)
        losses = {name: gain_of(risk.loss) for name, risk in answers if risk.loss is not None}
        self._admitted_by = list(losses)
        # Each of a pair answers for half of the gain.
        loss = sum(max(each, 0) for each in losses.values()) * (1 if move.partner is None else 2)
        return len(losses) == len(risks) and survives(move.gain, loss)

    def _risks(self, proposals: Mapping[str, Proposal]) -> dict[str, Risk]:
        moves = {
            name: Move(gain_of(each.saving), each.value, each.partner, None, each.matched_by)
            for name, each in proposals.items()
            if each.value is not None
        }
        losses = self.keeper.losses(moves)
        self._admitted = [name for name, loss in losses.items() if loss is not None]
        return {
            name: Risk(None if loss is None else divmod(loss, FORBIDDEN))
            for name, loss in losses.items()
        }

    async def swap(
        self, context: Assignment, costs: list[int], shared: Mapping[str, Sequence[Table]]
    ) -> Move | None:
        """A joint move that a keeper has found. `shared` has the tables with each neighbour."""
        role, exchange = self._role, self.exchange
        wishes = role.random.random() < _CHANCE_OF_WISHING
        asked = [role.random.choice(exchange.keepers)] if wishes else []
        exchange.ask(asked, wish := Wish(savings_of(costs)))
        exchange.ask([name for name in exchange.keepers if name not in asked], _NO_WISH)
        own = await exchange.answer(wish if role.variable in asked else _NO_WISH, self._matches)
        [match] = await exchange.hear(Match, asked, own) or [_UNMATCHED]
        if (partner := match.partner) is None:
            return None
        gain = gain_of(match.saving)
        if partner in shared:  # the keeper knows nothing of their tables, and both reckon alike
            moved = ChainMap({partner: match.partners_value}, context)
            before, after = (role.local_costs(each, shared[partner]) for each in (context, moved))
            gain -= after[match.value] - after[self._value]
            gain += before[match.value] - before[self._value]
        return Move(gain, match.value, partner, match.partners_value, *asked) if gain > 0 else None

    def _matches(self, wishes: Mapping[str, Wish]) -> dict[str, Match]:
        costs = {name: [*map(gain_of, each.costs)] for name, each in wishes.items() if each.costs}
        matches = dict.fromkeys(costs, _UNMATCHED)
        for name, move in Swaps(self.keeper, costs).matched().items():
            saving = divmod(move.gain, FORBIDDEN)
            matches[name] = Match(move.partner, move.value, move.partners_value or 0, saving)
        return matches
