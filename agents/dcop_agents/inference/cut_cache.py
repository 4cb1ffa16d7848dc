"""What the root of an MB-DPOP cluster remembers of its propagations."""

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from dcop_actors import FORBIDDEN, Bucket, Table

CACHE_BYTES_AN_ENTRY = 24  # a cost, the number of a context, and one propagation's copy


class CutCache:
    """For each tuple of the separator, the least cost so far and the cuts' values that gave it."""

    def __init__(self, separator: Mapping[str, int], cuts: Mapping[str, int]) -> None:
        self._cuts = cuts
        # Variables with one value need no axis, and numpy has only 64.
        self._axes = [name for name, size in separator.items() if size > 1]
        shape = [separator[name] for name in self._axes]
        self.size = math.prod(shape)
        self._costs = np.full(shape, FORBIDDEN)
        self._numbers = np.zeros(
            shape, np.min_scalar_type(min(math.prod(cuts.values()), FORBIDDEN))
        )

    def contexts(self) -> Iterator[dict[str, int]]:
        """All tuples of the cuts, the last cut changing fastest."""
        for values in itertools.product(*map(range, self._cuts.values())):
            yield dict(zip(self._cuts, values, strict=True))

    def update(self, context: Mapping[str, int], bucket: Bucket) -> None:
        number = 0
        for name, size in self._cuts.items():
            number = number * size + context[name]
        place = (*(context.get(name, slice(None)) for name in self._axes), ...)
        best = self._costs[place]
        costs = bucket.eliminate().project(self._axes).to_array()
        self._numbers[place][costs < best] = number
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
