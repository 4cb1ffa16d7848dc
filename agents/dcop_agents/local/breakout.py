"""GDBA and DGLS: MGM on costs that are raised wherever it gets stuck.

Okamoto, Zivan and Nahon, *Distributed Breakout: Beyond Satisfaction*.
Deng, Wang and An, *GDBA Revisited*.

Each table has a modifier (M), which is added to its cost or multiplies it. An agent is stuck (in a
quasi-local minimum) when neither it nor a neighbour can gain. It then penalises the tables that it
takes for violated, by raising their modifiers around the present tuple.

In GDBA each agent has modifiers of its own, and they only grow. In DGLS they evaporate (gamma), and
an agent tells the others of a table when it penalises that, so all minimise the same total. Nobody
around a stuck agent moves, so that news can wait for the next round and travel with the value.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import add
from typing import ClassVar, get_args

from dcop_actors import Assignment, Message, parameter
from dcop_agents.local.keepers.guided_keeper import GuidedKeeper
from dcop_agents.local.keepers.member import Member
from dcop_agents.local.local_search import LocalSearch
from dcop_agents.local.mgm import Mgm
from dcop_agents.local.modifiers import Manner, Modifiers, Scope
from dcop_agents.local.violations import FixedRule, Rule, is_violated
from dcop_protocols.local import Gain, Sync

_VIOLATION = "Which constraints a stuck agent penalises, by their present cost."
_SCOPE = (
    "Which tuples of a table are penalised: the present one (cell), those with the "
    "agent's value (row), those with the others' values (column), or all (table)."
)


@dataclass(frozen=True)
class _Parameters(LocalSearch.Parameters):
    manner: Manner = parameter(
        "multiplicative",
        help="Whether a penalty is added to a cost, or multiplies it.",
        check_with=get_args(Manner),
    )


class Gdba(Mgm):
    """Local search like MGM, in which stuck agents add penalties to leave a local optimum."""

    unit: ClassVar[int] = 1
    """What one step of cost counts as in an effective cost, and so in GAIN."""

    @dataclass(frozen=True)
    class Parameters(_Parameters):
        violation: FixedRule = parameter(
            "non-minimum", help=_VIOLATION, check_with=get_args(FixedRule)
        )
        scope: Scope = parameter("table", help=_SCOPE, check_with=get_args(Scope))

    async def run(self) -> None:
        settings = self.parameters
        self.modifiers = Modifiers(self, settings.manner, settings.scope, self.unit)
        self.extremes = [(table.minimum(), table.maximum()) for table in self.constraints]
        await super().run()

    def evaporation(self) -> float:
        return 1.0

    def new_member(self) -> Member:
        rule, unit = self.parameters.violation, self.unit
        return Member(
            self, partial(GuidedKeeper, rule=rule, evaporation=self.evaporation(), unit=unit)
        )

    def costs_given(self, context: Assignment) -> list[int]:
        costs, unit = self.local_costs(context), self.unit
        if unit > 1:
            costs = [cost * unit for cost in costs]
        if self.member:
            costs = self.member.costs_with(costs)
        return list(map(add, costs, self.modifiers.penalties(context)))

    async def next_value(self, context: Assignment) -> int:
        move = self.move_alone(self.costs_given(context))
        if await self.wins(move):
            return move.value
        if not move.gain and all(gain.saving == (0, 0) for gain in self.rivals_gains):
            self.penalise(self.violated())
        return self.value

    def violated(self) -> list[int]:
        """The places of those tables in `constraints`."""
        rule, random = self.parameters.violation, self.random
        costs = self.modifiers.plain_costs(self.value)
        return [
            place
            for place, (least, most) in enumerate(self.extremes)
            if is_violated(rule, costs[place], least, most, random)
        ]

    def penalise(self, places: list[int]) -> None:
        if places:
            self.modifiers.penalise(dict.fromkeys(places, (self.variable,)), self.value)


class Dgls(Gdba):
    """Guided local search: like GDBA, but neighbours share their penalties, and these fade."""

    messages: ClassVar[tuple[type[Message], ...]] = (Sync, Gain)
    unit = 1 << 20  # as penalties evaporate to fractions of a cost

    @dataclass(frozen=True)
    class Parameters(_Parameters):
        violation: Rule = parameter(
            "adaptive",
            help=f"{_VIOLATION} With adaptive, the chance rises with that cost.",
            check_with=get_args(Rule),
        )
        scope: Scope = parameter("column", help=_SCOPE, check_with=get_args(Scope))
        evaporation: float = parameter(
            0.5,
            help="The share of a penalty that is left after a round.",
            minimum=0.01,
            maximum=1,
            check_with=(0.01, 0.5, 0.9, 1),
        )

    async def run(self) -> None:
        self.chosen: list[int] = []
        await super().run()

    def evaporation(self) -> float:
        return float(self.parameters.evaporation)

    def penalise(self, places: list[int]) -> None:
        self.chosen = places

    async def trade_values(self) -> Sequence[Sync]:
        chosen, self.chosen = self.chosen, []
        self.tell(chosen)
        heard = await self.gather(Sync, self.others)
        penalisers, shared = {place: [self.variable] for place in chosen}, self.modifiers.shared
        for sync in heard:
            for at in sync.penalised:
                penalisers.setdefault(shared[sync.sender][at], []).append(sync.sender)
        self.modifiers.evaporate(self.parameters.evaporation)
        if penalisers:
            self.modifiers.penalise(penalisers, self.value)
        return heard

    def tell(self, chosen: list[int]) -> None:
        if not chosen:
            self.broadcast(self.others, Sync(self.value, ()))
            return
        places, alike = set(chosen), dict[tuple[int, ...], list[str]]()
        for name in self.others:
            own = [at for at, place in enumerate(self.modifiers.shared[name]) if place in places]
            alike.setdefault(tuple(own), []).append(name)
        for penalised, names in alike.items():
            self.broadcast(names, Sync(self.value, penalised))
