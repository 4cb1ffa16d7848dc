"""Dynamic programming over the partial totals of a sum.

A pass forwards finds the least cost of reaching each, and a pass backwards that of going on from
it. Together they give the messages to all variables.
"""

from collections.abc import Sequence

import numpy as np

from dcop_actors import FORBIDDEN
from dcop_agents.inference.factors import Costs

MOST_STEPS = 1 << 21
"""From one partial total to the next, in one pass."""


class Paths:
    """For each variable, where each of its amounts leads from each partial total.

    The place after a layer's last total stands for all that can no longer meet the limits.
    """

    def __init__(self, layers: list[Costs], totals: Costs) -> None:
        self._layers, self.totals = layers, totals
        self.steps = sum(layer.size for layer in layers)

    @classmethod
    def of(cls, amounts: Sequence[Costs], low: int, top: int, is_open: bool) -> "Paths | None":
        """None if they are too many. A total past `top` is lost, or if `is_open` counts as that."""
        rest, steps = sum(int(own.max()) for own in amounts), 0
        totals, layers = np.zeros(1, np.int64), []
        for own in amounts:
            if (steps := steps + own.size * totals.size) > MOST_STEPS:
                return None
            rest -= int(own.max())
            sums = np.add.outer(own, totals)
            sums = sums.clip(max=top) if is_open else sums
            can_fit = (low - rest <= sums) & (sums <= top)
            totals = np.unique(sums[can_fit])
            layers.append(np.where(can_fit, totals.searchsorted(sums), totals.size))
        return cls(layers, totals)

    def marginals(self, preferences: Sequence[Costs], of_totals: Costs, unit: int) -> Costs:
        """For each amount of each variable. Of `preferences`, `unit` make a cost of one."""
        kind = preferences[0].dtype
        never = np.full(1, FORBIDDEN * unit, kind)
        before = [np.zeros(1, kind)]
        for own, layer, following in zip(preferences, self._layers, self._layers[1:], strict=False):
            reached = never.repeat(following.shape[1] + 1)
            np.minimum.at(reached, layer.ravel(), np.add.outer(own, before[-1]).ravel())
            before.append(reached[:-1])
        after, messages = of_totals.astype(kind) * unit, []
        for own, layer in zip(preferences[::-1], self._layers[::-1], strict=True):
            onwards = np.concatenate((after, never))[layer]
            messages.append(np.minimum.reduce(onwards + before.pop(), axis=1, initial=never[0]))
            after = np.minimum.reduce(onwards + own[:, np.newaxis], axis=0)
        return np.concatenate(messages[::-1])
