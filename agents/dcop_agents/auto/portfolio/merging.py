"""Merging variables that determine each other, as those of one meeting do.

No local search can move one of them alone. So each such group elects its highest member as its
representative, and passes a token round, which tells each member its value for each of the
representative's. All constraints are then restated on representatives and handed to them. Any
values of the representatives cost just what the assignment that they stand for does.

A group is connected, so its highest member is an ancestor of the others, and the pseudo-tree of
the problem is one of the merged problem too.

A member with private tables withholds them. Its representative asks it what each value costs.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import add

import numpy as np

from dcop_actors import FORBIDDEN, Assignment, Role, Table
from dcop_agents.auto.token_walk import pass_token
from dcop_agents.trees.election import ELECTION_MESSAGES, Election, name_hash
from dcop_protocols.auto.portfolio import Alias, Ask, Enlist, Handover, Line, Tie, Withheld

MERGING_MESSAGES = (*ELECTION_MESSAGES, Tie, Enlist, Alias, Handover)
WITHHOLDING_MESSAGES = (Withheld, Ask, Line)

_DEEPEST = 1 << 29
_MOST_AXES = 32  # numpy has a limit, and variables of one value make many of them possible


def is_copied(table: Table, largest: int) -> bool:
    return table.size <= largest and len(table.scope) <= _MOST_AXES


def spreads_of(tables: Iterable[Table]) -> list[int]:
    """Of those whose allowed costs differ."""
    return [at for each in tables if (at := each.maximum() - each.minimum()) > 0]


@dataclass(frozen=True)
class Group:
    """One agent's view of the merged problem.

    Only a representative has tables and neighbours, and a member that withholds its own from it.
    """

    agent: Role
    representative: str
    own_values: Sequence[int] | None
    members: Mapping[str, Sequence[int]]
    """The value of each of the others, for each of the representative's."""
    tables: Sequence[Table]
    depths: Mapping[str, int]
    """Of the variables in those tables."""
    earlier: Sequence[str]
    later: Sequence[str]
    """The neighbours that move before and after it in a sweep."""
    withholders: Mapping[str, Withheld] = field(default_factory=dict)

    @property
    def is_representative(self) -> bool:
        return self.representative == self.agent.variable

    @property
    def neighbours(self) -> tuple[str, ...]:
        return *self.earlier, *self.later

    @property
    def withholds(self) -> bool:
        return bool(self.tables) and not self.is_representative

    async def withheld_costs(self, context: Assignment) -> list[int]:
        """For each own value: of the withheld tables whose other variables are in `context`."""
        agent, costs = self.agent, [0] * len(self.agent.domain)
        for name, handed in self.withholders.items():
            agent.send(name, Ask({n: context[n] for n in handed.depths if n in context}))
        for line in await agent.gather(Line, self.withholders):
            parts = zip(costs, line.broken, line.costs, strict=True)
            costs = [so_far + broken * FORBIDDEN + cost for so_far, broken, cost in parts]
        return costs

    async def costs(self, context: Assignment, tables: Sequence[Table]) -> list[int]:
        """The same, added to what its own `tables` cost."""
        own = self.agent.local_costs(context, tables)
        return list(map(add, own, await self.withheld_costs(context))) if self.withholders else own

    async def answer(self, questions: int = 1) -> None:
        """A member's part in so many calls of `withheld_costs`."""
        for _ in range(questions * self.withholds):
            self.reply_to(await self.agent.receive(Ask, self.representative))

    def reply_to(self, question: Ask) -> None:
        known, totals = {self.representative, *question.context}, [0] * len(self.agent.domain)
        for table in self.tables:
            if known.issuperset(table.scope):
                totals = list(map(add, totals, table.given(question.context).to_array().tolist()))
                self.agent.count_checks(len(totals))
        broken, costs = zip(*(divmod(total, FORBIDDEN) for total in totals), strict=True)
        self.agent.send(self.representative, Line(broken, costs))

    def share(self) -> list[Table]:
        """The tables in which it moves last, so that each belongs to one agent."""
        later = set(self.later)
        return [table for table in self.tables if later.isdisjoint(table.scope)]

    def assignment(self, value: int) -> Assignment:
        return {self.agent.variable: value} | {n: own[value] for n, own in self.members.items()}

    def own_value(self, value: int) -> int:
        """Once the representative has taken this one."""
        return value if self.own_values is None else self.own_values[value]


async def merge(agent: Role, depth: int, largest: int) -> Group:
    """An agent stays by itself if it has a table of over `largest` entries, as all do with 0."""
    own = agent.variable
    alias, members = await _find_group(agent, await _agreed_ties(agent, largest), depth)
    agent.broadcast(agent.neighbours, alias)
    aliases = {each.sender: each for each in await agent.gather(Alias, agent.neighbours)}
    aliases[own] = alias
    depths = {each.representative: each.depth for each in aliases.values()}
    group = {name for name, each in aliases.items() if each.representative == alias.representative}
    # Of a group's members in a table, the first hands it over.
    tables: Sequence[Table] = agent.constraints  # as it is, `local_costs` is quicker with it
    if any(each.values is not None for each in aliases.values()):
        firsts = (t for t in tables if next(name for name in t.scope if name in group) == own)
        tables = [_restated(table, aliases) for table in firsts]
    if alias.values is not None and agent.has_private_tables:
        return _withholding(agent, alias, tables, depths)
    if alias.values is not None:
        agent.send(alias.representative, Handover(alias.values, tuple(tables), depths))
        return Group(agent, alias.representative, alias.values, {}, (), {}, (), ())

    handed = [await agent.receive((Handover, Withheld)) for _ in range(members)]
    handed.sort(key=lambda each: each.sender)
    if handed:
        tables = [*tables, *(table for each in handed for table in each.tables)]
    for each in handed:
        depths |= each.depths
    values = {each.sender: each.values for each in handed}
    withholders = {each.sender: each for each in handed if isinstance(each, Withheld)}
    return Group(agent, own, None, values, tables, depths, *_around(own, depths), withholders)


def _withholding(
    agent: Role, alias: Alias, tables: Sequence[Table], depths: dict[str, int]
) -> Group:
    assert alias.values is not None
    # Nobody need ask about an equality within the group.
    tables = [t for t in tables if len(t.scope) > 1 or t.maximum() or t.allowed < t.size]
    name, at_stake = alias.representative, min(sum(spreads_of(tables)), FORBIDDEN)
    if not tables:
        agent.send(name, Handover(alias.values, (), depths))
        return Group(agent, name, alias.values, {}, (), {}, (), ())
    agent.send(name, Withheld(alias.values, (), depths, at_stake))
    return Group(agent, name, alias.values, {}, tables, depths, *_around(name, depths))


def _around(own: str, names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Those that move before it, and those after."""
    # By a hash, as names in order along a chain would let only one agent move at a time.
    order = sorted(names, key=lambda name: (name_hash(name), name))
    turn = order.index(own)
    return order[:turn], order[turn + 1 :]


async def _agreed_ties(agent: Role, largest: int) -> dict[str, Table]:
    copied = [table for table in agent.constraints if is_copied(table, largest)]
    ties = {name: table for table in filter(_is_tie, copied) for name in table.scope}
    ties.pop(agent.variable, None)
    is_willing = len(copied) == len(agent.constraints)
    # The others in a group learn how its values are paired, which would be the whole table.
    offered = {
        name: is_willing and (not agent.has_private_tables or _is_equality(table))
        for name, table in ties.items()
    }
    agent.scatter(offered, map(Tie, offered.values()))
    answers = await agent.gather(Tie, ties)
    return {
        each.sender: ties[each.sender]
        for each in answers
        if each.is_willing and offered[each.sender]
    }


def _is_tie(table: Table) -> bool:
    """Whether each value of either variable goes with at most one of the other's."""
    if len(table.scope) != 2 or table.shape[0] != table.shape[1] or table.shape[0] == 1:
        return False
    if table.allowed > table.shape[0]:
        return False
    allowed = table.to_array() < FORBIDDEN
    return bool(allowed.sum(axis=0).max() == allowed.sum(axis=1).max() == 1)


def _is_equality(tie: Table) -> bool:
    return bool((tie.to_array().diagonal() < FORBIDDEN).all())


async def _find_group(agent: Role, ties: Mapping[str, Table], depth: int) -> tuple[Alias, int]:
    """Who stands for this agent, and if it does itself, for how many others."""
    alias = Alias(agent.variable, depth, None)
    if not ties:
        return alias, 0
    election = Election(agent, ties, standing=_DEEPEST - depth)
    await election.run()
    source, members, values = None, 0, tuple(range(len(agent.domain)))
    if not election.won:
        token = await agent.receive(Enlist)
        source, members = token.sender, token.members + 1
        # A value with no partner gets any, and the restated tie then forbids it.
        partners = ties[source].project([source, agent.variable]).to_array().argmin(axis=1)
        values = tuple(partners[list(token.values)].tolist())
        alias = Alias(token.representative, token.depth, values)

    def passed_on(last: Enlist, is_back: bool) -> Enlist:
        return Enlist(alias.representative, alias.depth, values, last.members, is_back)

    token = Enlist(alias.representative, alias.depth, values, members, is_back=False)
    return alias, (await pass_token(agent, ties, source, token, passed_on)).members


def _restated(table: Table, aliases: Mapping[str, Alias]) -> Table:
    members = [aliases[name] for name in table.scope]
    if all(each.values is None for each in members):
        return table
    sizes = dict(zip((each.representative for each in members), table.shape, strict=True))
    axes = dict(zip(sizes, open_grid(map(range, sizes.values())), strict=True))
    places = (
        axes[each.representative]
        if each.values is None
        else np.array(each.values)[axes[each.representative]]
        for each in members
    )
    return Table(list(sizes), table.to_array()[tuple(places)])


def open_grid(values: Iterable[Sequence[int]]) -> list[np.ndarray]:
    """As `np.ix_`, in a fraction of its time."""
    lines = [np.array(each) for each in values]
    return [line.reshape(-1, *[1] * (len(lines) - 1 - at)) for at, line in enumerate(lines)]
