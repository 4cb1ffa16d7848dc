"""What the root learns of the merged problem, to scale temperatures and to count effort."""

import math

from dcop_actors import FORBIDDEN
from dcop_agents.auto.orders import combined
from dcop_agents.auto.portfolio.merging import Group, is_copied, spreads_of
from dcop_protocols.auto.portfolio import PrivateProfile, Profile

_KINDS = Profile, PrivateProfile


def withholders_in(profile: Profile) -> int:
    return profile.withholders if isinstance(profile, PrivateProfile) else 0


async def profile_of(group: Group, largest: int) -> Profile:
    """Of this agent's subtree."""
    agent, size = group.agent, len(group.agent.domain)
    copied = [table for table in group.tables if is_copied(table, largest)]
    spreads = spreads_of(copied)
    withheld = sum(each.at_stake for each in group.withholders.values())
    by_scope = {frozenset(table.scope): table.size for table in copied}
    own = Profile(
        agents=int(group.is_representative),
        links=len(group.neighbours),
        values=size * group.is_representative,
        tables=len(group.tables),
        line_entries=size * len(by_scope),
        pair_entries=sum(entries for scope, entries in by_scope.items() if len(scope) == 2),
        uncopied=len(group.tables) - len(copied),
        largest=max(by_scope.values(), default=0),
        widest_domain=size,
        graded=len(spreads),
        log_spreads=math.fsum(map(math.log, spreads)),
        least_spread=min(spreads, default=FORBIDDEN),
        most_spread=max(spreads, default=0),
        most_at_stake=min(sum(spreads) + withheld, FORBIDDEN),
        is_hard=any(table.allowed < table.size for table in copied),
    )
    parts = [own, *[await agent.receive(_KINDS, child) for child in agent.tree.children]]
    profile = combined(
        parts,
        largest=max,
        log_spreads=math.fsum,  # `sum` rounds otherwise from Python 3.12 on
        widest_domain=max,
        least_spread=min,
        most_spread=max,
        most_at_stake=max,
        is_hard=any,
    )
    if withholders := group.withholds + sum(map(withholders_in, parts)):
        facts = {name: getattr(profile, name) for name in Profile.__annotations__}
        profile = PrivateProfile(**facts, withholders=withholders)
    if agent.tree.parent is not None:
        agent.send(agent.tree.parent, profile)
    return profile
