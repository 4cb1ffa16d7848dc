"""A-DSA, after Fitzpatrick and Meertens, from memory of the paper.

*Distributed Coordination through Anarchic Optimization.*

DSA without rounds. In each of its periods an agent makes DSA's move on the latest values that it
has heard, however old, and tells its neighbours its value, changed or not.

A table counts once all its other variables have been heard from. Until every neighbour has, the
agent acts only with a chance that is the share heard, so it seldom gives up a good start for want
of news. In a global constraint a move waits for the keepers to admit it.
"""

from dataclasses import dataclass

from dcop_actors import Assignment, Table
from dcop_agents.asynchronous.admission import AsyncMember
from dcop_agents.asynchronous.periodic import Periodic
from dcop_agents.local.dsa import DsaRule
from dcop_agents.local.moves import Move
from dcop_protocols.asynchronous import Reply, Request
from dcop_protocols.local import Value


class ADsa(DsaRule, Periodic):
    """DSA without rounds: each agent moves by its own clock. It runs until a limit stops it."""

    messages = (Value,)
    global_messages = (Request, Reply)

    member: AsyncMember | None

    @dataclass(frozen=True)
    class Parameters(Periodic.Parameters, DsaRule.Parameters):
        pass

    async def run(self) -> None:
        self.value = self.decide(self.start_value())
        self.member = member = AsyncMember(self) if self.global_constraints else None
        self.others = tuple(self.neighbours)
        self.is_alone = not (self.others or (member and member.has_company))
        self._minima = [table.minimum() for table in self.constraints]
        context: Assignment = {}
        self._count_tables_within(context)
        self._tell()
        if self.is_alone:
            if member:
                member.hear(())  # from itself, as its own keeper
            self._step(context)
            return
        async for mail in self.mail_of_each_period():
            known = len(context)
            context |= {each.sender: each.value for each in mail if isinstance(each, Value)}
            if len(context) > known:
                self._count_tables_within(context)
            if member:
                member.hear(mail)
            if self._is_informed(len(context)) and (member is None or member.knows_costs):
                self._step(context)
            self._tell()

    def costs_given(self, context: Assignment) -> list[int]:
        """Hook: the cost of each of the agent's values, given the neighbours heard so far."""
        costs = self.local_costs(context, self._tables)
        return self.member.costs_with(costs) if self.member else costs

    def _count_tables_within(self, context: Assignment) -> None:
        known, tables = {self.variable, *context}, self.constraints
        places = [at for at, table in enumerate(tables) if known.issuperset(table.scope)]
        self._cost_without_conflict = sum(self._minima[at] for at in places)
        self._tables: list[Table] | None = None  # all, which is quicker
        if len(places) < len(tables):
            self._tables = [tables[at] for at in places]

    def _is_informed(self, heard: int) -> bool:
        return heard >= len(self.others) or self.random.random() * len(self.others) < heard

    def _step(self, context: Assignment) -> None:
        costs, member, value = self.costs_given(context), self.member, self.value
        if member is None or self.is_alone:
            value = self._wanted(costs)
        elif (value := member.settle(costs)) == self.value and not member.is_waiting:
            wanted = self._wanted(costs)
            member.propose(Move(costs[value] - costs[wanted], wanted))
        if value != self.value:
            self.value = self.decide(value)

    def _wanted(self, costs: list[int]) -> int:
        return self.pick_value(costs) if self.should_move(costs) else self.value

    def _tell(self) -> None:
        self.broadcast(self.others, Value(self.value))
        if self.member:
            self.member.tell(self.value)
