"""Simulated annealing, with a range of temperatures for each replica.

Each other value gets a random bonus in proportion to the temperature, and the agent takes the
cheapest. Between two values that is Metropolis's rule. The last sweeps only descend.
"""

from collections.abc import Sequence

import numpy as np

from dcop_agents.auto.portfolio.replicas import Array, Replicas
from dcop_protocols.auto.portfolio import Moves, Walk

_DESCENDING = 2


class Annealing:
    """Its settings are the first temperature, and the factor by which each sweep changes it."""

    beliefs = b""

    def __init__(self, replicas: Replicas, order: Walk) -> None:
        self._replicas, self._warm_sweeps = replicas, order.sweeps - _DESCENDING
        self._heat, self._cooling = order.settings.astype(replicas.dtype)[:, :, np.newaxis]
        self._each = np.arange(len(self._heat))

    def move(self, sweep: int, own: Array, values: Array, heard: Sequence[Moves]) -> Array:
        costs = np.add.reduce(self._replicas.lines(values))
        if sweep < self._warm_sweeps:
            bonus = self._replicas.random.standard_exponential(costs.shape, np.float32)
            bonus[self._each, own] = 0
            costs -= bonus * self._heat
            self._heat *= self._cooling
        best: Array = costs.argmin(axis=1)
        return best
