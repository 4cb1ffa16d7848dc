"""Guided local search: an agent that is stuck gives its costly constraints more weight.

The rules are those of Deng, Wang and An, *GDBA Revisited*: a weight multiplies a constraint's
costs, rises with a chance that grows with the present cost, and evaporates. But each agent keeps
weights of its own, and does not ask whether its neighbours are stuck too. That saves two thirds of
the messages, and a lower chance stands in for the asking.
"""

from collections.abc import Sequence

import numpy as np

from dcop_agents.auto.portfolio.replicas import Array, Replicas
from dcop_protocols.auto.portfolio import Moves, Walk


class Guided:
    """Its settings are the chance at a constraint's highest cost, the rise, and what lasts."""

    beliefs = b""

    def __init__(self, replicas: Replicas, order: Walk) -> None:
        self._replicas = replicas
        self._chance, self._rise, self._lasting = order.settings.astype(replicas.dtype)
        self._each = np.arange(len(self._chance))
        self._weights: Array | None = None

    def move(self, sweep: int, own: Array, values: Array, heard: Sequence[Moves]) -> Array:
        lines, random = self._replicas.lines(values), self._replicas.random
        if self._weights is None:
            self._weights = np.ones(lines.shape[:2], lines.dtype)
            highest = [each.costs.max() for each in self._replicas.factors]
            highest += [self._replicas.penalty] * (len(lines) - len(highest))
            self._reach = np.array(highest, lines.dtype)[:, np.newaxis] / self._chance
        costs = np.add.reduce(lines * self._weights[:, :, np.newaxis])
        costs += random.random(costs.shape, np.float32) / 64  # to wander among equal costs
        best: Array = costs.argmin(axis=1)
        present = lines[:, self._each, own]
        is_raised = present > random.random(present.shape, np.float32) * self._reach
        self._weights *= self._lasting
        self._weights += is_raised * (self._rise * (best == own)) + (1 - self._lasting)
        return best
