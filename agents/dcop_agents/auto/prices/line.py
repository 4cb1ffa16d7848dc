"""Lining the agents up, and giving each its place in the ring of every constraint.

The agents elect a leader over the links between each constraint's keeper and its members. A token
then visits them depth first, which keeps the members of a constraint close together. The ranks
also make a binomial tree, in which the parent of an agent has its rank without the lowest bit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from dcop_actors import FORBIDDEN, Role
from dcop_agents.auto.prices.counters import Counters, MemberCounters, counters_of
from dcop_agents.auto.token_walk import pass_token
from dcop_agents.trees.election import Election
from dcop_protocols.auto.prices import Behind, Lined, Rank, Ring, Rings, Visit

Additions = Sequence[Sequence[tuple[int, int]]]
"""For each own value, the places of the counters that it raises, and by how much."""

_RINGS_A_KEEPER = 1 << 32


@dataclass(frozen=True)
class Place:
    parent: str | None
    children: tuple[str, ...]
    """Each one's subtree follows that of the one before in line."""
    successor: str | None
    unary: Sequence[int]
    """The costs of the agent's own values, FORBIDDEN at most."""
    constraints: Sequence[Counters]
    """The others, in an order that all members agree on."""
    unary_tables: int
    """How many `unary` is the sum of."""

    @property
    def counters(self) -> int:
        return sum(each.ring.counters for each in self.constraints)

    def additions(self, constraints: Sequence[Counters]) -> Additions:
        """Of some of the agent's constraints. Most stages ask for all, and then share one."""
        return (
            self.all_additions if constraints == self.constraints else _additions(constraints, self)
        )

    @cached_property
    def all_additions(self) -> Additions:
        return _additions(self.constraints, self)


def _additions(constraints: Sequence[Counters], place: Place) -> Additions:
    adds: list[list[tuple[int, int]]] = [[] for _ in place.unary]
    for each in constraints:
        for own, slot, amount in zip(adds, each.slots, each.amounts, strict=True):
            if amount:
                own.append((each.start + slot, amount))
    return list(map(tuple, adds))


async def line_up(agent: Role) -> Place:
    own = agent.variable
    linking = [table for table in agent.constraints if len(table.scope) > 1]
    constraints = [counters_of(table, own) for table in (*linking, *agent.global_constraints)]
    by_keeper: dict[str, list[Counters]] = {}
    for each in constraints:
        by_keeper.setdefault(each.keeper, []).append(each)
    kept = by_keeper.get(own, [])
    members = dict.fromkeys(name for each in kept for name in each.table.scope)
    links = [name for name in members | dict.fromkeys(by_keeper) if name != own]

    election = Election(agent, links)
    await election.run()
    rank, parent, behind = await _take_rank(agent, links, election.won)

    agent.broadcast(by_keeper, Rank(rank))
    ranks = {each.sender: each.rank for each in await agent.gather(Rank, members)}
    rings: dict[str, list[Ring]] = {name: [] for name in members}
    for at, each in enumerate(kept):
        for name, ring in _rings(each, rank * _RINGS_A_KEEPER + at, ranks).items():
            rings[name].append(ring)
    for name, theirs in rings.items():
        agent.send(name, Rings(tuple(theirs)))
    for told in await agent.gather(Rings, by_keeper):
        for each, ring in zip(by_keeper[told.sender], told.rings, strict=True):
            each.ring = ring
    constraints.sort(key=lambda each: each.ring.number)
    start = 0
    for each in constraints:
        each.start, start = start, start + each.ring.counters

    tables = [table for table in agent.constraints if len(table.scope) == 1]
    unary = [min(cost, FORBIDDEN) for cost in agent.local_costs({}, tables)]
    children = tuple(name for at, name in sorted(behind.items()) if at & (at - 1) == rank)
    return Place(parent, children, behind.get(rank + 1), unary, constraints, len(tables))


async def _take_rank(
    agent: Role, links: Sequence[str], is_leader: bool
) -> tuple[int, str | None, dict[int, str]]:
    """The own rank, the parent, and by rank the children and the successor."""
    source, token = None, Visit(0, (), is_back=False)
    if not is_leader:
        source = (token := await agent.receive(Visit)).sender
    rank, above = token.count, token.path[: token.count.bit_count()]
    agent.broadcast(dict.fromkeys((*above[-1:], *token.path[-1:])), Behind(rank))
    token = Visit(rank + 1, (*above, agent.variable), is_back=False)
    count = (await pass_token(agent, links, source, token, _passed_on)).count
    if source is not None:
        count = (await agent.receive(Lined)).count

    steps = range((rank & -rank or 2 * count).bit_length() - 1)
    children = {at for step in steps if (at := rank + (1 << step)) < count}
    behind = {}
    for _ in children | ({rank + 1} if rank + 1 < count else set()):
        message = await agent.receive(Behind)
        behind[message.rank] = message.sender
    agent.broadcast([behind[at] for at in sorted(children)], Lined(count))
    return rank, above[-1] if above else None, behind


def _passed_on(token: Visit, is_back: bool) -> Visit:
    return Visit(token.count, token.path, is_back)


def _rings(constraint: Counters, number: int, ranks: dict[str, int]) -> dict[str, Ring]:
    scope, counters = constraint.table.scope, constraint.count()
    axes = sorted(range(len(scope)), key=lambda axis: ranks[scope[axis]])
    names = [scope[axis] for axis in axes]
    amounts = [{0, *constraint.amounts_of(axis)} for axis in axes]
    largest = list(map(max, amounts))
    rest, span = sum(largest), ranks[names[-1]] - ranks[names[0]]
    unit = max(rest / max(sum(map(bool, largest)), 1), 1.0)
    breadth = max(constraint.high + 1, *constraint.table.shape)
    entries = counters * breadth * max(map(len, amounts))
    entries = FORBIDDEN if isinstance(constraint, MemberCounters) else min(entries, FORBIDDEN)
    rings = {}
    for at, name in enumerate(names):
        rest -= largest[at]
        ends = names[at - 1], names[(at + 1) % len(names)], at == 0, at + 1 == len(names)
        rings[name] = Ring(number, *ends, span, counters, unit, rest, entries)
    return rings
