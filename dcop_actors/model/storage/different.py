"""The constraint that has a cost for each pair of its variables with equal values."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from dcop_actors.model.cells import FORBIDDEN, pack_marked
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.storage.defaulted import from_listing
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table, on_scope

Labels = tuple[tuple[int, ...], ...]
"""For each variable, a number for each of its values. Equal values have the same."""


def equal_pairs(labels: Labels, values: Sequence[int]) -> int:
    counts = Counter(map(tuple.__getitem__, labels, values))
    return sum(math.comb(count, 2) for count in counts.values())


class AllDifferent(GlobalConstraint):
    """An all-different, as a role whose `global_form` is "whole" gets it.

    Its cost is the sum over all pairs of its variables of `if_equal` or `if_apart`.
    """

    labels: Labels
    """For each variable of `scope`, a number for each value. Equal values have the same."""
    if_apart: int
    """The cost of a pair of variables with different values."""
    if_equal: int
    """The cost of a pair of variables with equal values. FORBIDDEN if the constraint is hard."""

    def __init__(
        self, name: str, number: int, scope: tuple[str, ...], labels: Labels, costs: Sequence[int]
    ) -> None:
        super().__init__(name, number, scope, tuple(map(len, labels)))
        self.labels, (self.if_apart, self.if_equal) = labels, costs

    @property
    def ceiling(self) -> int:
        highest = max(self.if_apart, self.if_equal % FORBIDDEN)
        return highest * math.comb(len(self.scope), 2)

    def _cost_at(self, values: Sequence[int]) -> int:
        return self._cost_with(equal_pairs(self.labels, values))

    def _costs_along(self, axis: int, values: list[int]) -> list[int]:
        own = self.labels[axis]
        others = Counter(map(tuple.__getitem__, self.labels, values))
        others[own[values[axis]]] -= 1
        equal = sum(math.comb(count, 2) for count in others.values())
        return [self._cost_with(equal + others[label]) for label in own]

    def _cost_with(self, equal: int) -> int:
        apart = math.comb(len(self.scope), 2) - equal
        return min(equal * self.if_equal + apart * self.if_apart, FORBIDDEN)

    def _pairs(self) -> Iterator[Table]:
        """Tables that add up to it, and that link all its variables."""
        shared: dict[tuple[int, int], Table] = {}
        count = math.comb(len(self.scope), 2)
        for (one, mine), (other, theirs) in itertools.combinations(
            zip(self.scope, self.labels, strict=True), 2
        ):
            checkpoint()
            if (key := (id(mine), id(theirs))) not in shared:
                shared[key] = self._pair((one, other), mine, theirs)
                shared[key].offset = self.offset // count
            yield on_scope(shared[key], (one, other))

    def _pair(self, scope: tuple[str, str], mine: Sequence[int], theirs: Sequence[int]) -> Table:
        index = {label: at for at, label in enumerate(theirs)}
        equal = [(at, index[label]) for at, label in enumerate(mine) if label in index]
        cells = pack_marked(np.array([self.if_equal] * len(equal) + [self.if_apart]))
        columns = np.array(equal, np.int64).reshape(-1, 2).T
        return from_listing(scope, (len(mine), len(theirs)), columns, cells)
