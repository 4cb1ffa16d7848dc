"""Payloads and constraints with their entries, the user's values as labels, and the user's units.

A field's `CostsOf` says what its numbers are the costs of. Without one, they stay as they are sent.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, Literal

import msgspec
import numpy as np

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.costs import LARGEST_FLOAT
from dcop_actors.model.effort import uncounted
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.storage.on_demand import OnDemand
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table
from dcop_actors.observe.notes import Note
from dcop_actors.observe.payload import is_small, payload, shortened
from dcop_actors.observe.tables.sides import Edge, Sides
from dcop_actors.runtime.events import MessageSent, RunStarted
from dcop_actors.runtime.message import FLOAT_BYTES, costs_of, field_hints, holds_floats
from dcop_actors.runtime.tree import TreePosition

Shown = dict[str, Any]
"""The keys that a table or a vector gains; docs/reference/logs.md describes them."""
Absence = Literal["forbidden", "filtered", "dropped"]
"""The last is for one of the others, where the problem is too wide to tell which."""
Units = Literal["user", "relative", "agents"]
WhyAbsent = Callable[[Mapping[str, int]], Absence]

_LEAST_FORBIDDEN_FLOAT = FORBIDDEN >> 10  # damping may have left only a thousandth of it


class ShownTables:
    def __init__(self, run: RunStarted) -> None:
        self._run, self._scale = run, run.posed.scale
        self._domains = {name: each.domain for name, each in run.posed.variables.items()}
        self.take_tree({})

    def take_tree(self, positions: Mapping[str, TreePosition]) -> None:
        self._depths = {name: position.depth for name, position in positions.items()}
        self._sides = Sides(positions)

    def constraints(self) -> Iterator[Note]:
        """As the agents hold them, each at its lowest variable, or without a tree at its first."""
        posed, stated = self._run.posed, constraints_of(self._run.problem)
        given = [each.name for each in stated] + list(map(" = ".join, posed.mirrors.items()))
        names = [given[number] for number in posed.origins]
        names += [each.name for each in posed.whole]
        for name, table in zip(names, (*posed.tables, *posed.whole), strict=True):
            scope = table.scope or [next(iter(self._domains))]  # the first carries a constant
            holder = max(scope, key=lambda variable: self._depths.get(variable, 0))
            if isinstance(table, GlobalConstraint) and table.is_private:
                holder = table.keeper
            outline = {"scope": shortened(table.scope)}
            if not isinstance(table, OnDemand):  # a user's function is not called for show
                outline |= uncounted(self._table, table, "user", table.offset)
            details = {"name": shortened(name), "table": outline}
            yield Note("constraint", details, holder, others=table.scope)

    def payload(self, sent: MessageSent) -> dict[str, Any]:
        kind: type = type(sent.message)
        content = payload(sent, self._domains)
        for name, what, has_floats in _markings(kind):
            value = getattr(sent.message, name)
            if has_floats and isinstance(value, bytes):
                value = np.frombuffer(value, "<f8", len(value) // FLOAT_BYTES)
            if what in ("sender", "recipient"):
                vectors = self._vectors(value, getattr(sent, what))
                content[name] = vectors or content[name]
            elif _has_entries(value):
                edge = sent.sender, sent.recipient
                alone = isinstance(value, Table) or len(value) == 1
                more = functools.partial(uncounted, self._entries, what, edge, alone)
                content[name] = shortened(value, more=more)
        return content

    def _entries(self, what: str | None, edge: Edge, alone: bool, value: Any) -> Shown:
        if not isinstance(value, Table):
            return {"rows": _rows(value, shortened)} if value.size and is_small(value.shape) else {}
        if what is None:
            return self._table(value, "agents")
        if what == "other":
            shown = self._table(value, "agents")
            return shown and shown | {"values": [list(range(size)) for size in value.shape]}
        if not self._sides.has(edge):
            return self._table(value, "relative")
        offset = self._sides.offset(edge)
        why_absent = self._why_absent(value, edge) if what == "side" else None
        if offset and not alone:  # it belongs to their sum, and no one can say whose part it is
            return self._table(value, "relative", 0, why_absent)
        return self._table(value, "user", offset, why_absent)

    def _table(
        self, table: Table, units: Units, offset: int = 0, why_absent: WhyAbsent | None = None
    ) -> Shown:
        if not is_small(table.shape):
            return {}
        user_cost = functools.cache(msgspec.structs.replace(self._scale, offset=offset).user_cost)
        costs = np.empty(table.shape, object)
        for place, total in np.ndenumerate(table.to_array()):
            if total < FORBIDDEN:
                costs[place] = int(total) if units == "agents" else _number(user_cost(int(total)))
            elif why_absent is None:
                costs[place] = "forbidden"
            else:
                costs[place] = why_absent(dict(zip(table.scope, place, strict=True)))
        values = list(map(self._labels, table.scope, table.shape))
        return {"values": values, "costs": costs.tolist(), "units": units}

    def _why_absent(self, table: Table, edge: Edge) -> WhyAbsent:
        @functools.cache
        def hard_tuples() -> tuple[Table, bool]:
            hard, is_complete = self._sides.hard_tuples(edge)
            return hard.project(table.scope), is_complete

        def why(assignment: Mapping[str, int]) -> Absence:
            hard, is_complete = hard_tuples()
            if hard.cost(assignment) == FORBIDDEN:
                return "forbidden"
            return "filtered" if is_complete else "dropped"

        return why

    def _vectors(self, value: Any, variable: str) -> Shown | None:
        """None if they are many, or are not what the field's mark says."""
        size = len(self._domains[variable])
        try:
            is_ragged = isinstance(value, tuple | list) and () in value
            array = np.asarray([row or [0] * size for row in value] if is_ragged else value)
        except (TypeError, ValueError):
            return None
        if array.dtype.kind not in "iuf" or not array.size or array.size % size:
            return None
        if not is_small((array.size,)):
            return None
        # Damping mixes a penalty with the costs beside it, and they cannot be parted again.
        units: Units = "agents" if self._scale.penalties else "relative"
        factor = 1 if units == "agents" else self._scale.sign * self._scale.step

        def cost(total: float) -> object:
            is_forbidden = total > max(_LEAST_FORBIDDEN_FLOAT, self._scale.ceiling)
            return "forbidden" if is_forbidden else _number(total * factor)

        return {
            "shape": list(array.shape),
            "scope": [shortened(variable)],
            "values": [self._labels(variable, size)],
            "rows": _rows(array.reshape(-1, size), cost),
            "units": units,
        }

    def _labels(self, variable: str, size: int) -> list[Any]:
        """A role may make up an axis of its own, which has only indices."""
        domain = self._domains.get(variable, ())
        return list(map(shortened, domain if len(domain) == size else range(size)))


def _rows(array: np.ndarray, shown: Callable[[Any], object]) -> list[list[object]]:
    rows = np.atleast_1d(array)
    return [list(map(shown, row)) for row in rows.reshape(-1, rows.shape[-1]).tolist()]


def _number(cost: float | Fraction) -> object:
    """Whole if it is, and if msgpack can hold that."""
    if -FORBIDDEN < cost < FORBIDDEN and cost % 1 == 0:
        return int(cost)
    return shortened(float(cost) if -LARGEST_FLOAT <= cost <= LARGEST_FLOAT else cost)


def _has_entries(value: Any) -> bool:
    if isinstance(value, tuple | list | dict):
        return any(map(_has_entries, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Table | np.ndarray)


@functools.lru_cache(maxsize=256)
def _markings(kind: Any) -> list[tuple[str, str | None, bool]]:
    """Each field's name, whose costs it holds, and whether it is `Floats`."""
    return [(name, costs_of(hint), holds_floats(hint)) for name, hint in field_hints(kind).items()]
