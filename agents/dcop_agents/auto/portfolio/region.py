"""Solving a region exactly: the best of all assignments made of a few candidate values.

An agent's value in the best solution is always a candidate, so the outcome is never worse. With
the values of other good solutions as candidates, it takes the best parts of each. With the cheapest
values, it moves whole chains of agents that no single move would get past.

It is DPOP, except that a function goes straight to its lowest variable, and the tree carries only
counts of the senders. An agent whose bucket would be too large keeps its value instead, which
bounds the memory whatever the candidates are.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from dcop_actors import Bucket, Table
from dcop_agents.auto.portfolio.merging import Group, open_grid
from dcop_protocols.auto.portfolio import Candidates, Expect, Picks, Region, Remainder


async def solve_region(group: Group, order: Region, candidates: Sequence[int]) -> int:
    """The agent's value. Its present one is the last of the `candidates`."""
    agent, own, tree = group.agent, group.agent.variable, group.agent.tree
    tables, depths = await _own_tables(group, tuple(candidates), order.cap), dict(group.depths)
    senders = Counter[str]()
    for each in await agent.gather(Expect, tree.children):
        senders.update(each.senders)
    mail = [await agent.receive(Remainder) for _ in range(senders.pop(own, 0))]
    for remainder in sorted(mail, key=lambda each: each.sender):
        tables += remainder.tables
        depths |= remainder.depths

    picks, bucket = {own: len(candidates) - 1}, None
    if tables:
        scope = {name for table in tables for name in table.scope} - {own}
        bucket = Bucket(own, tables, sorted(scope, key=depths.__getitem__, reverse=True))
        if bucket.size <= order.entries:
            tables = [await agent.compute(bucket.eliminate, bucket.size)]
        else:
            tables, bucket = [table.given(picks) for table in tables], None
    recipients = _pass_up(group, tables, depths)
    del tables
    senders.update(recipients)
    if tree.parent is not None:
        agent.send(tree.parent, Expect(dict(senders)))

    for answer in await agent.gather(Picks, recipients):
        picks |= answer.places
    if bucket is not None:
        picks[own] = bucket.best_value({name: picks[name] for name in scope})
    for remainder in mail:
        agent.send(remainder.sender, Picks({name: picks[name] for name in remainder.depths}))
    return candidates[picks[own]]


async def _own_tables(group: Group, candidates: tuple[int, ...], cap: int) -> list[Table]:
    """On candidates: the tables in which it is the lowest variable that has a choice."""
    agent, own = group.agent, group.agent.variable
    agent.broadcast(group.neighbours, Candidates(candidates))
    values = {each.sender: each.values for each in await agent.gather(Candidates, group.neighbours)}
    if len(candidates) == 1:
        return []
    values[own], depths = candidates, group.depths
    lower = {name for name, each in values.items() if len(each) > 1 and depths[name] > depths[own]}
    tables = []
    for table in group.tables:
        if lower.isdisjoint(table.scope):
            lines = [values[name] for name in table.scope]
            costs = np.minimum(table.to_array()[tuple(open_grid(lines))], cap)
            tables.append(Table([n for n in table.scope if len(values[n]) > 1], costs.squeeze()))
    return tables


def _pass_up(group: Group, tables: Sequence[Table], depths: Mapping[str, int]) -> list[str]:
    outgoing: dict[str, list[Table]] = {}
    for table in tables:
        if table.scope:
            outgoing.setdefault(max(table.scope, key=depths.__getitem__), []).append(table)
    for recipient, functions in outgoing.items():
        known = {name: depths[name] for table in functions for name in table.scope}
        group.agent.send(recipient, Remainder(tuple(functions), known))
    return list(outgoing)
