"""The first party fits the algorithm to the tree and the memory, without seeing a table.

Of each constraint it is told only how many tuples it allows, and makes up a stand-in from that.
"""

from collections.abc import Callable, Mapping

import msgspec

from dcop_actors.model.cells import narrowest_type
from dcop_actors.model.scaling.scale import Scale
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table
from dcop_actors.remote.known_roles import chosen_role, role_order
from dcop_actors.remote.parties.directory import Directory
from dcop_actors.remote.parties.group import FIRST_PARTY, PartyGroup
from dcop_actors.remote.parties.stand_ins import StandIns
from dcop_actors.remote.wire import RoleOrder
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.outlook import Outlook
from dcop_actors.runtime.phases.memory_check import MemoryCheck
from dcop_actors.runtime.plugins.chosen_roles import ChosenRoles
from dcop_actors.runtime.tree import TreePosition

_MOST_BYTES = 2**62


class _Place(msgspec.Struct, array_like=True, gc=False):
    """A position in the tree, with digests for names."""

    root: bytes
    depth: int
    parent: bytes | None
    children: list[tuple[bytes, list[bytes]]]
    """Each with its separator."""
    pseudo_parents: list[bytes]
    pseudo_children: list[bytes]
    separator: list[bytes]
    constraints: list[tuple[list[bytes], str]]
    """Each scope with its count of allowed tuples, which can need more than 64 bits."""


class _Facts(msgspec.Struct):
    places: dict[bytes, _Place] = {}
    memory_limit: int = 0
    memory_left: int = 0


def fit(
    group: PartyGroup,
    directory: Directory,
    roles: ChosenRoles,
    positions: Mapping[str, TreePosition],
    scale: Scale,
    helpers: int,
    watchdog: Watchdog,
) -> None:
    """`positions` are those of this party's agents."""
    places = {
        directory.digest(name): _place(at, directory.digest) for name, at in positions.items()
    }
    memory = (min(each, _MOST_BYTES) for each in (watchdog.memory_limit, watchdog.memory_left))
    own = _Facts(places, *memory)
    heard = group.exchange(_Facts, lambda place: own if place == FIRST_PARTY else _Facts())
    order = None
    if group.place == FIRST_PARTY:
        whole: dict[str, TreePosition] = {}
        count = sum(len(at.constraints) for each in heard.values() for at in each.places.values())
        stand_ins = StandIns(scale.ceiling // max(count, 1))
        for place, facts in heard.items():
            with group.reading(place):
                for digest, at in facts.places.items():
                    whole[directory.names[digest]] = _position(at, directory, stand_ins)
        outlook = Outlook(
            positions=whole,
            domain_sizes=directory.sizes,
            memory=min(each.memory_left for each in heard.values()),
            entry_bytes=narrowest_type(scale.ceiling).itemsize,
            helpers=helpers,
        )
        roles.fit(outlook)
        limit = sum(each.memory_limit for each in heard.values())
        MemoryCheck(roles, {}, limit, watchdog).check(outlook)
        group.tell_of_any_stop()
        order = role_order(roles.main)
    orders = group.tell_all(list[RoleOrder], [] if order is None else [order])
    with group.reading(FIRST_PARTY):
        fitted = chosen_role(orders[FIRST_PARTY][0], roles.main.role)
    roles.main = msgspec.structs.replace(roles.main, parameters=fitted.parameters)


def _place(at: TreePosition, digest: Callable[[str], bytes]) -> _Place:
    def allowed(table: Table) -> int:
        return table.size if isinstance(table, GlobalConstraint) else table.allowed

    return _Place(
        digest(at.root),
        at.depth,
        None if at.parent is None else digest(at.parent),
        [(digest(child), [*map(digest, at.child_separators[child])]) for child in at.children],
        [*map(digest, at.pseudo_parents)],
        [*map(digest, at.pseudo_children)],
        [*map(digest, at.separator)],
        [([*map(digest, table.scope)], hex(allowed(table))) for table in at.constraints],
    )


def _position(at: _Place, directory: Directory, stand_ins: StandIns) -> TreePosition:
    name, sizes = directory.names.__getitem__, directory.sizes

    def counted(digests: list[bytes], allowed: str) -> Table:
        scope = tuple(map(name, digests))
        return stand_ins.table(scope, tuple(map(sizes.__getitem__, scope)), int(allowed, 16))

    below = {name(child): tuple(map(name, separator)) for child, separator in at.children}
    return TreePosition(
        root=name(at.root),
        depth=at.depth,
        parent=None if at.parent is None else name(at.parent),
        children=tuple(below),
        pseudo_parents=tuple(map(name, at.pseudo_parents)),
        pseudo_children=tuple(map(name, at.pseudo_children)),
        separator={each: sizes[each] for each in map(name, at.separator)},
        child_separators=below,
        constraints=tuple(counted(*each) for each in at.constraints),
    )
