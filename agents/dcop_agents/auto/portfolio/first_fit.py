"""Two greedy sweeps down the tree, which solve many an easy problem outright.

In the first, an agent heeds only those above it. Of equally cheap values it takes the first, which
leaves the later ones free for agents with many neighbours. Random moves take long to find such a
pattern, or the one on which all of a graph with two colours agrees.
"""

from collections.abc import Sequence

from dcop_actors import Table
from dcop_agents.auto.portfolio.merging import Group
from dcop_protocols.auto.portfolio import Move


async def first_fit(group: Group) -> int:
    """The value of a representative."""
    agent, depths = group.agent, group.depths

    async def sweep(heeded: Sequence[str], tables: Sequence[Table], told: Sequence[str]) -> int:
        context = {each.sender: each.value for each in await agent.gather(Move, heeded)}
        costs = await group.costs(context, tables)
        agent.broadcast(told, Move(value := costs.index(min(costs))))
        return value

    depth = depths[agent.variable]
    higher = [name for name in group.neighbours if depths[name] < depth]
    lower = [name for name in group.neighbours if depths[name] > depth]
    above = [table for table in group.tables if all(depths[name] <= depth for name in table.scope)]
    await sweep(higher, above, told=group.neighbours)
    return await sweep(group.neighbours, group.tables, told=lower)
