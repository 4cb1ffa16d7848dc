"""The settings of a method's replicas, which evolve from walk to walk.

No one temperature or damping suits all problems. So each replica has its own, drawn from a range
that follows the problem's costs. After a walk, the settings of the best quarter of the replicas are
kept, and most others become variations of those.
"""

import math
import random
from collections.abc import Callable, Sequence

import numpy as np

from dcop_actors import FORBIDDEN
from dcop_agents.auto.portfolio.replicas import Array
from dcop_protocols.auto.portfolio import Profile

Genes = Sequence[float]
"""Each from 0 to 1: a place in the range of one setting."""
Recipe = Callable[[Genes, "Scales", int], Sequence[float]]
"""From a replica's genes to its settings, for a walk of so many sweeps."""

_GENES, _PARENTS_ONE_IN, _FRESH_ONE_IN, _VARIATION = 4, 4, 8, 0.12


class Scales:
    """How much the costs of a constraint differ: at the least, typically and at the most."""

    def __init__(self, profile: Profile) -> None:
        self.penalty = float(profile.most_at_stake + 1)
        """For a forbidden tuple: more than any one agent can gain by it."""
        self.least = float(profile.least_spread % FORBIDDEN or 1)
        self.typical = math.exp(profile.log_spreads / max(profile.graded, 1))
        self.most = self.penalty if profile.is_hard else float(profile.most_spread or 1)


class Population:
    def __init__(self, size: int, dice: random.Random) -> None:
        self._dice = dice
        self._genes = self._spread_out(size)

    def settings(self, recipe: Recipe, scales: Scales, sweeps: int) -> Array:
        return np.array([recipe(genes, scales, sweeps) for genes in self._genes], np.float32).T

    def evolve(self, ranking: Sequence[int]) -> None:
        """`ranking` has the replicas, the best first."""
        size = len(ranking)
        parents = [self._genes[at] for at in ranking[: -(-size // _PARENTS_ONE_IN)]]
        fresh = self._spread_out(size // _FRESH_ONE_IN)
        children = range(size - len(parents) - len(fresh))
        self._genes = (
            parents + fresh + [self._varied(parents[at % len(parents)]) for at in children]
        )

    def redraw(self) -> None:
        self._genes = self._spread_out(len(self._genes))

    def _varied(self, genes: Genes) -> Genes:
        return [min(max(self._dice.gauss(each, _VARIATION), 0), 1) for each in genes]

    def _spread_out(self, size: int) -> list[Genes]:
        """A Latin hypercube: each gene has one value in each of `size` equal parts of its range."""
        parts = (self._dice.sample(range(size), size) for _ in range(_GENES))
        lines = [[(part + self._dice.random()) / size for part in each] for each in parts]
        return list(zip(*lines, strict=True))


def max_sum(genes: Genes, scales: Scales, sweeps: int) -> Sequence[float]:
    split, growth = _between(1, 2, genes[0]), _between(1.2, 2.4, genes[1])
    noise = _between(0.02 * scales.least, 0.2 * scales.typical, genes[3])
    return split, growth ** (1 / sweeps), 0.45 * genes[2], noise


def annealing(genes: Genes, scales: Scales, sweeps: int) -> Sequence[float]:
    hottest = _between(0.15 * scales.typical, 1.5 * scales.most, genes[0])
    coldest = _between(0.04 * scales.least, 0.3 * scales.typical, genes[1])
    return hottest, (min(coldest, hottest) / hottest) ** (1 / sweeps)


def reheating(genes: Genes, scales: Scales, sweeps: int) -> Sequence[float]:
    """A low heat settles the small costs, and leaves alone what the large ones have decided."""
    hottest = _between(0.1 * scales.least, 0.6 * scales.most, genes[0])
    coldest = hottest * _between(0.1, 0.7, genes[1])
    return hottest, (coldest / hottest) ** (1 / sweeps)


def nudging(genes: Genes, scales: Scales, sweeps: int) -> Sequence[float]:
    """So cold that agents only wander among equal costs, and descend."""
    return 0.02 * scales.least, 1


def guided(genes: Genes, scales: Scales, sweeps: int) -> Sequence[float]:
    chance, rise = _between(0.05, 1, genes[0]), _between(0.3, 3, genes[1])
    return chance, rise, 1 - _between(0.01, 0.5, genes[2])


def _between(low: float, high: float, gene: float) -> float:
    """Evenly among the orders of magnitude."""
    return float(low * (high / low) ** gene)
