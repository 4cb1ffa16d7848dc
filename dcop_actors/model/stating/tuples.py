"""Collecting a table that is given as a default cost and a list of tuples."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable, check_table_shape
from dcop_actors.model.costs import Cost, Objective, cost_array, split_costs, split_list
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import ARITY
from dcop_actors.model.storage.listing import columns_of, place_type, places_of
from dcop_actors.wording import listed

_FEW_ENTRIES = 256  # which Python lays out sooner than numpy


class Tuples:
    def __init__(self, domains: Sequence[Domain]) -> None:
        ARITY.check(len(domains))
        self._domains = domains
        self._shape = tuple(map(len, domains))
        self._costs: dict[int, Cost] = {}

    def place_of(self, indices: Sequence[int]) -> int:
        place = 0
        for index, size in zip(indices, self._shape, strict=True):
            place = place * size + index
        return place

    def put(self, place: int, cost: Cost) -> None:
        checkpoint()
        if (earlier := self._costs.setdefault(place, cost)) is not cost and earlier != cost:
            raise InputError(f"gives ({self._spelled(place)}) two costs, {earlier} and {cost}")

    def table(
        self, default: Cost | None, objective: Objective, fixed: Mapping[int, int] | None = None
    ) -> CostTable:
        """`fixed` gives some axes a value each, and the table is over the others."""
        shape, size = self._shape, math.prod(self._shape)
        if len(self._costs) == size:
            default = 0
        elif default is None:
            missing = next(at for at in itertools.count() if at not in self._costs)
            raise InputError(f'has no cost for ({self._spelled(missing)}), and no "default"')
        if size <= _FEW_ENTRIES and not fixed:
            check_table_shape(shape)
            laid_out = list(map(self._costs.get, range(size), itertools.repeat(default)))
            if set(map(type, laid_out)) <= {int, float}:
                return CostTable(shape, *split_list(laid_out, objective))
            return CostTable(shape, *split_costs(cost_array(laid_out), objective))
        places: Array = np.array(list(self._costs), place_type(shape))
        costs = cost_array([*self._costs.values(), default])
        if fixed:
            columns = columns_of(places, shape)
            agreeing = np.all([columns[axis] == value for axis, value in fixed.items()], axis=0)
            free = [axis for axis in range(len(shape)) if axis not in fixed]
            shape = tuple(shape[axis] for axis in free)
            places = places_of(columns[free][:, agreeing], shape)
            costs = costs[np.append(agreeing, True)]
        return CostTable.listed(shape, places, *split_costs(costs, objective))

    def _spelled(self, place: int) -> str:
        indices = columns_of(np.array([place], object), self._shape)[:, 0]
        return listed(domain[at] for domain, at in zip(self._domains, indices, strict=True))
