"""MCS-MGM and GCA-MGM, after Grinshpoun, Grubshtein, Zivan, Netzer and Meisels, from memory.

*Asymmetric Distributed Constraint Optimization Problems.*

MGM, in which each agent weighs only its own side. If a neighbour's move has cost an agent more than
the gain (LR) that the neighbour bid, the agent hands it the entry that they now stand on, and
counts that as zero itself. So the sides always add up to the true costs, and the mover learns what
it has done. GCA-MGM hands the entry over after any loss.
"""

from dataclasses import dataclass
from typing import Literal

from dcop_actors import Assignment, GlobalConstraint, parameter
from dcop_agents.local.local_search import LocalSearch
from dcop_agents.local.mgm import Mgm
from dcop_agents.local.moves import gain_of
from dcop_agents.local.sides import SideBySide, Values, values_in
from dcop_protocols.local import Transfer


class McsMgm(SideBySide, Mgm):
    """MGM for private constraints: an agent reveals a cost only to one whose move has hurt it."""

    global_messages = (*Mgm.global_messages, Transfer)

    @dataclass(frozen=True)
    class Parameters(LocalSearch.Parameters):
        variant: Literal["mcs", "gca"] = parameter(
            "mcs",
            help="When an agent reveals a cost to a neighbour that has moved: if it lost more "
            "than the neighbour gained (mcs), or if it lost anything (gca).",
            check_with=("mcs", "gca"),
        )

    async def run(self) -> None:
        self._entries: dict[tuple[int, Values], int] = {}  # those that it has given or taken
        self._before: Assignment = {}
        await super().run()

    async def next_value(self, context: Assignment) -> int:
        now = context | {self.variable: self.value}
        if self._before:
            await self.trade_entries(self._before, now)
        self._before = now
        return await super().next_value(context)

    def costs_given(self, context: Assignment) -> list[int]:
        costs, values = list(super().costs_given(context)), dict(context)
        for value in range(len(costs)):
            values[self.variable] = value
            costs[value] += sum(self.side(each, values) for each in self.private)
        return costs

    def side(self, constraint: GlobalConstraint, assignment: Assignment) -> int:
        """This agent's part of an entry: all of it, or nothing."""
        entry = constraint.number, values_in(constraint, assignment)
        if (cost := self._entries.get(entry)) is None:
            return constraint.cost(assignment) if constraint.keeper == self.variable else 0
        self.count_checks(1)
        return cost

    async def trade_entries(self, before: Assignment, now: Assignment) -> None:
        """At most one member of a constraint has moved, so each entry has one taker."""
        for bid in self.rivals_gains:
            if (name := bid.sender) in self.fellows and now[name] != before[name]:
                costs = {each: self.side(each, now) for each in self.fellows[name]}
                loss = sum(costs.values()) - sum(self.side(each, before) for each in costs)
                borne = gain_of(bid.saving) if self.parameters.variant == "mcs" else 0
                self.send(name, self.given_up(costs if loss > borne else {}, now))
        if now[self.variable] != before[self.variable]:
            for transfer in await self.gather(Transfer, self.fellows):
                for each in self.fellows[transfer.sender]:
                    if cost := transfer.costs.get(each.number):
                        self._entries[each.number, values_in(each, now)] = cost

    def given_up(self, costs: dict[GlobalConstraint, int], now: Assignment) -> Transfer:
        for constraint in (given := [each for each, cost in costs.items() if cost]):
            self._entries[constraint.number, values_in(constraint, now)] = 0
            self.note_revealed(constraint, now)
        return Transfer({each.number: costs[each] for each in given})
