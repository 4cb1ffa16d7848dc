"""What the root learns of its component's size and costs, to share out the effort."""

import math

from dcop_actors import Role, Table
from dcop_agents.auto.orders import combined
from dcop_protocols.auto import Survey

SMALL_ENTRIES = 1 << 12
LARGEST_COPY = 1 << 18


def is_small(table: Table) -> bool:
    """Whether an agent can afford several dense copies of it."""
    return table.size <= SMALL_ENTRIES


async def survey(agent: Role) -> Survey:
    """Of this agent's subtree."""
    tables = agent.tree.constraints
    small = list(filter(is_small, tables))
    highest = [table.maximum() for table in small]
    spreads = [max(high - table.minimum(), 0) for table, high in zip(small, highest, strict=True)]
    separator = agent.tree.separator.values()
    own = Survey(
        agents=1,
        links=len(agent.neighbours),
        constraints=len(tables),
        small_entries=sum(table.size for table in small),
        all_small=len(small) == len(tables),
        copy_entries=sum(table.size for table in agent.constraints if table.size <= LARGEST_COPY),
        separators=len(separator),
        width=math.fsum(map(math.log2, separator)),
        ceiling=sum(highest),
        graded=sum(map(bool, spreads)),
        spread=sum(spreads),
    )
    below = await agent.gather(Survey, agent.tree.children)
    facts = combined([own, *below], all_small=all, width=max)
    if agent.tree.parent is not None:
        agent.send(agent.tree.parent, facts)
    return facts
