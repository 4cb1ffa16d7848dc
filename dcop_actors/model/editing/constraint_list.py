"""A problem's constraints in their order, of which those with one name can be found and exchanged.

A problem that is only built and solved pays for a list and no more. The index of names is made when
it is first needed, and is kept up from then on, so that an edit takes no pass over the list.
"""

import copy
import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Self

from dcop_actors.errors import InputError
from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import Cost
from dcop_actors.model.editing.cost_bound import CostBound
from dcop_actors.wording import quoted, suggestion


class _Index:
    """Each constraint has a serial number, which rises along the list and survives removals."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        names = list(map(str, map(attrgetter("name"), constraints)))
        self.serials = list(range(len(names)))
        self.by_name: dict[str, tuple[int, ...]] = dict(zip(names, zip(self.serials), strict=True))
        if len(self.by_name) < len(names):
            shared: dict[str, list[int]] = {}
            for serial, name in enumerate(names):
                shared.setdefault(name, []).append(serial)
            self.by_name = {name: tuple(own) for name, own in shared.items()}

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.serials, twin.by_name = self.serials.copy(), self.by_name.copy()
        return twin

    def places(self, name: str) -> list[int]:
        """Pieces that took the place of one constraint all have its number."""
        places: list[int] = []
        for serial in self.by_name.get(name, ()):
            places.append(bisect_left(self.serials, serial, places[-1] + 1 if places else 0))
        return places

    def append(self, name: str) -> None:
        self.serials.append(serial := self.serials[-1] + 1 if self.serials else 0)
        self.by_name[name] = (*self.by_name.get(name, ()), serial)

    def exchange(self, name: str, at: int, count: int) -> None:
        own, serial = self.by_name[name], self.serials[at]
        self.serials[at : at + 1] = [serial] * count
        place = bisect_left(own, serial)
        self.by_name[name] = own[:place] + (serial,) * count + own[place + 1 :]
        if not self.by_name[name]:
            del self.by_name[name]


class ConstraintList:
    def __init__(self, in_force: Iterable[Constraint] = (), cutoff: Cost | None = None) -> None:
        self.in_force = list(in_force)
        """As agents get them: hardened, where `cost_below` allows that."""
        self.cutoff = cutoff
        """`cost_below`, if some total may reach it."""
        self.chosen_names: set[str] = set()
        """The names that were not automatic, up to the first edit. After it, `names` serves."""
        self._bound: CostBound | None = None
        self._made_index: _Index | None = None
        self._skipped: int | None = None
        """How many numbers the automatic names are ahead of the length. None before any edit."""

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.in_force, twin.chosen_names = self.in_force.copy(), self.chosen_names.copy()
        twin._bound = self._bound and self._bound.copy()
        twin._made_index = self._made_index and self._made_index.copy()
        return twin

    @property
    def _index(self) -> _Index:
        if self._made_index is None:
            self._made_index = _Index(self.in_force)
        return self._made_index

    @property
    def cost_below(self) -> Cost | None:
        return self.cutoff if self._bound is None else self._bound.below

    @property
    def names(self) -> Mapping[str, object]:
        """In no order."""
        return self._index.by_name

    def is_chosen(self, name: str | None) -> bool:
        if self._skipped is None:
            return name in self.chosen_names
        return name is not None and str(name) in self.names

    def next_name(self) -> str:
        """After an edit it is a name that no constraint has, and that none was given before."""
        return f"c{self._next_number()}"

    def _next_number(self) -> int:
        number = len(self.in_force) + (self._skipped or 0)
        while self._skipped is not None and f"c{number}" in self.names:
            number += 1
        return number

    def stated_at(self, at: int) -> Constraint:
        held = self.in_force[at]
        return held if self._bound is None else self._bound.stated.get(held, held)

    def stated(self) -> list[Constraint]:
        return list(map(self.stated_at, range(len(self.in_force))))

    def places_of(self, name: str) -> list[int]:
        if not (places := self._index.places(name)):
            raise InputError(f"unknown constraint {quoted(name)}{suggestion(name, self.names)}")
        return places

    def named(self, name: str) -> list[Constraint]:
        return [self.in_force[at] for at in self._index.places(name)]

    def stated_on(self, variable: str) -> dict[int, Constraint]:
        held = enumerate(self.in_force)
        return {at: self.stated_at(at) for at, each in held if variable in each.scope}

    def append(self, constraint: Constraint, is_chosen: bool) -> None:
        if self._skipped is None:
            if is_chosen:
                self.chosen_names.add(constraint.name)
        elif not is_chosen:
            self._skipped = self._next_number() - len(self.in_force)
        if self._made_index is not None:
            self._made_index.append(str(constraint.name))
        if self.cutoff is None and self._bound is None:
            self.in_force.append(constraint)
        else:
            self._put({len(self.in_force): [constraint]})

    def extend(self, constraints: Sequence[Constraint]) -> None:
        """For many at once, whose names nobody will look up."""
        self._made_index = None
        self._put({len(self.in_force): constraints})

    def replace(self, name: str, constraints: Sequence[Constraint]) -> None:
        """They take the place of the first that has the name, or else go last."""
        if places := self._index.places(name):
            self.exchange(dict.fromkeys(places, ()) | {places[0]: constraints})
            return
        self.exchange({})
        for each in constraints:
            self.append(each, is_chosen=True)

    def exchange(self, changes: Mapping[int, Sequence[Constraint]]) -> None:
        """The constraint at each place gives way to any number of others with its name."""
        index = self._index
        for at in sorted(changes, reverse=True):
            if len(changes[at]) != 1:
                index.exchange(str(self.in_force[at].name), at, len(changes[at]))
        self._skipped = (self._skipped or 0) + sum(1 - len(new) for new in changes.values())
        self.chosen_names.clear()
        self._put(changes)

    def set_cost_below(self, below: Cost) -> None:
        stated = self.in_force if self._bound is None else self.stated()
        self._bound = None if below == math.inf else CostBound(below)
        self.in_force = stated if self._bound is None else self._bound.exchange([], stated)
        self.cutoff = None if self._bound is None else self._bound.cutoff

    def _put(self, changes: Mapping[int, Sequence[Constraint]]) -> None:
        if self._bound is None and self.cutoff is not None:  # an older pickle has no more than that
            self.set_cost_below(self.cutoff)
        bound, is_uneven = self._bound, False
        for at in sorted(changes, reverse=True):
            new = changes[at]
            if bound is not None:
                could_harden = not bound.obstacles
                new = bound.exchange(self.in_force[at : at + 1], new)
                is_uneven |= could_harden != (not bound.obstacles)
            self.in_force[at : at + 1] = new
        if bound is not None:
            self.cutoff = bound.cutoff
            if is_uneven:
                self.set_cost_below(bound.below)
