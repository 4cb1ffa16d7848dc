"""A table that a file gives as a default cost and a list of tuples."""

import math
from collections.abc import Sequence

import numpy as np

from dcop_actors.errors import InputError, listed
from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import Cost, check_table_shape, cost_array
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint


class TupleTable:
    def __init__(self, domains: Sequence[Domain]) -> None:
        self._domains = domains
        self._shape = tuple(map(len, domains))
        check_table_shape(self._shape)
        self._costs: dict[int, Cost] = {}

    def put(self, indices: Sequence[int], cost: Cost) -> None:
        checkpoint()
        position = 0
        for index, size in zip(indices, self._shape, strict=True):
            position = position * size + index
        if self._costs.setdefault(position, cost) != cost:
            both = f"{self._costs[position]} and {cost}"
            raise InputError(f"gives ({self._spelled(position)}) two costs, {both}")

    def to_array(self, default: Cost | None) -> Array:
        size = math.prod(self._shape)
        if len(self._costs) == size:
            default = 0
        elif default is None:
            missing = next(at for at in range(size) if at not in self._costs)
            raise InputError(f'has no cost for ({self._spelled(missing)}), and no "default"')
        costs = cost_array([default, *self._costs.values()])
        array = np.full(size, costs[0], costs.dtype)
        array[list(self._costs)] = costs[1:]
        return array.reshape(self._shape)

    def _spelled(self, position: int) -> str:
        indices = np.unravel_index(position, self._shape)
        return listed(domain[at] for domain, at in zip(self._domains, indices, strict=True))
