"""Max-Sum in sweeps, on a factor graph that is split ever more.

Splitting each table into s equal parts, as Cohen, Galiki and Zivan do with two in *Governing
Convergence of Max-Sum on DCOPs through Damping and Splitting*, comes to this message from the
table between i and j to i, where b is a belief and r a message:

    r(i)[x] = min over y of (table[x, y] + s * b(j)[y] - r(j)[y])

Here s need not be whole. At 1 this is plain Max-Sum, which looks far but seldom settles on a graph
with cycles. As s grows, each agent takes its neighbours' best values for granted, which is local
search. Going slowly from one to the other is much like cooling, but needs far fewer sweeps, and no
scale of costs.

An agent broadcasts s * b, and works out both messages of each of its tables, as its neighbour does.
A constraint on three or more variables counts at the others' present values.
"""

from collections.abc import Iterator, Sequence
from operator import itemgetter

import numpy as np

from dcop_agents.auto.portfolio.replicas import Array, Factor, Replicas
from dcop_protocols.auto.portfolio import Moves, Walk

_SETTLING_SWEEPS, _SETTLING_GROWTH = 3, 3
_MOST_STACKED = 1 << 13  # entries; their sums in all replicas should stay in the cache
_LEVELLED_EVERY = 8
_least = np.minimum.reduce


class MaxSum:
    """Its settings are the first s, the factor by which it grows, the damping, and the noise."""

    def __init__(self, replicas: Replicas, order: Walk) -> None:
        self._replicas, self._sweeps = replicas, order.sweeps
        self._split, self._growth, damping, noise = order.settings.astype(replicas.dtype)
        shape = replicas.size, len(noise)
        # Random preferences break symmetry, and make the replicas differ. They fade away.
        self._noise = replicas.random.random(shape, np.float32) * (noise / order.sweeps)
        pairs = [each for each in replicas.factors if len(each.others) == 1]
        self._stacks = [_Stack(each, damping) for each in _alike(pairs)]
        self._rest = replicas.reading_of([len(each.others) != 1 for each in replicas.factors])
        self._rest_costs: Array | None = None
        self.beliefs = np.zeros(shape, replicas.dtype).tobytes()

    def move(self, sweep: int, own: Array, values: Array, heard: Sequence[Moves]) -> Array:
        left = self._sweeps - 1 - sweep
        belief = self.added_to(self._noise * left, sweep, values, heard)
        belief -= _least(belief)
        self._split *= self._growth if left > _SETTLING_SWEEPS else _SETTLING_GROWTH
        belief *= self._split
        self.tell(belief, sweep)
        self.beliefs = belief.tobytes()
        best: Array = belief.argmin(axis=0)
        return best

    def added_to(
        self, noise: Array | int, sweep: int, values: Array, heard: Sequence[Moves]
    ) -> Array:
        """What all its tables say of each value, in each replica."""
        replicas = self._replicas
        if self._rest_costs is None or replicas.has_more_than_pairs:
            self._rest_costs = np.add.reduce(replicas.lines(values, self._rest)).T.copy()
        else:
            replicas.group.agent.count_checks(self._rest.tables * self._rest_costs.size)
        belief = noise + self._rest_costs
        for stack in self._stacks:
            stack.hear(heard)
            if sweep == 0:  # the later neighbours have not worked out their side yet
                stack.inward[stack.places >= len(replicas.group.earlier)] = 0
            belief += np.add.reduce(stack.inward)
        return belief

    def tell(self, belief: Array, sweep: int) -> None:
        for stack in self._stacks:
            stack.tell(belief, is_levelled=sweep % _LEVELLED_EVERY == 0)
            self._replicas.group.agent.count_checks(stack.checks)


class _Stack:
    """Tables of one shape. Messages have an axis for the table, the value and the replica."""

    def __init__(self, factors: Sequence[Factor], damping: Array) -> None:
        places = [each.others[0] for each in factors]
        self.places = np.array(places)
        self._senders = itemgetter(*places, 0)  # with one place alone it would give no tuple
        costs = np.array([each.costs for each in factors])[..., np.newaxis]
        self._by_theirs, self._by_own = costs.transpose(1, 0, 2, 3), costs.transpose(2, 0, 1, 3)
        count, theirs, own, _ = costs.shape
        self.inward = np.zeros((count, own, len(damping)), costs.dtype)
        self._outward = np.zeros((count, theirs, len(damping)), costs.dtype)
        self._fresh_share = 1 - damping
        self.checks = 2 * sum(each.tables for each in factors) * theirs * own * len(damping)

    def hear(self, heard: Sequence[Moves]) -> None:
        packed = b"".join([each.beliefs for each in self._senders(heard)[:-1]])
        beliefs = np.ndarray(self._outward.shape, self._outward.dtype, packed)
        self._update(self.inward, self._by_theirs, beliefs - self._outward)

    def tell(self, belief: Array, is_levelled: bool) -> None:
        self._update(self._outward, self._by_own, belief - self.inward)
        if is_levelled:  # a constant changes no choice, but would grow and cost precision
            self._outward -= _least(self._outward, axis=1, keepdims=True)

    def _update(self, messages: Array, costs: Array, preferences: Array) -> None:
        sums = np.add(costs, preferences.transpose(1, 0, 2)[:, :, np.newaxis], order="C")
        change = _least(sums)
        change -= messages
        change *= self._fresh_share
        messages += change


def _alike(factors: Sequence[Factor]) -> Iterator[Sequence[Factor]]:
    by_size: dict[int, list[Factor]] = {}
    for each in factors:
        by_size.setdefault(each.costs.size, []).append(each)
    for size, alike in by_size.items():
        most = max(_MOST_STACKED // size, 1)
        yield from (alike[start : start + most] for start in range(0, len(alike), most))
