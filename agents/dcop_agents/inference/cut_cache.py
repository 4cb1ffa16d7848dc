"""What the root of an MB-DPOP cluster remembers of its propagations."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from dcop_actors import FORBIDDEN, Bucket, Table

CACHE_BYTES_AN_ENTRY = 24  # a cost, the number of a context, and one propagation's copy
_WHOLE_AXES = itertools.repeat(slice(None))


class CutCache:
    """For each tuple of the separator, the least cost so far and the cuts' values that gave it."""

    def __init__(self, separator: Mapping[str, int], cuts: Mapping[str, int]) -> None:
        self._cuts = cuts
        # Variables with one value need no axis, and numpy has only 64.
        self._axes = [name for name, size in separator.items() if size > 1]
        self._open = tuple(name for name in self._axes if name not in cuts)
        shape = [separator[name] for name in self._axes]
        self.size = math.prod(shape)
        self._costs = np.full(shape, FORBIDDEN)
        self._numbers = np.zeros(
            shape, np.min_scalar_type(min(math.prod(cuts.values()), FORBIDDEN))
        )

    def contexts(self) -> Iterator[dict[str, int]]:
        """All tuples of the cuts, the last cut changing fastest."""
        pairs = ([(name, value) for value in range(size)] for name, size in self._cuts.items())
        return map(dict, itertools.product(*pairs))

    def update(self, context: Mapping[str, int], bucket: Bucket) -> None:
        costs = bucket.eliminate().project(self._open).to_array()
        place = (*map(context.get, self._axes, _WHOLE_AXES), ...)
        best = self._costs[place]
        if np.count_nonzero(is_better := costs < best):
            number = 0
            for name, size in self._cuts.items():
                number = number * size + context[name]
            self._numbers[place][is_better] = number
            np.minimum(best, costs, out=best)

    def take_costs(self) -> Table:
        table = Table(self._axes, self._costs)
        del self._costs
        return table

    def best_context(self, separator_values: Mapping[str, int]) -> dict[str, int]:
        number = self._numbers.item(*(separator_values[name] for name in self._axes))
        context = {}
        for name, size in reversed(list(self._cuts.items())):
            number, context[name] = divmod(number, size)
        # Where every context is forbidden, none was ever the best.
        return {name: separator_values.get(name, value) for name, value in context.items()}
