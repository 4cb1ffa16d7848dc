"""All of an agent's factors at once, so that a round of Max-Sum takes only a few numpy calls."""

import itertools
import math
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import NamedTuple

import numpy as np

from dcop_agents.inference.factors import Costs, Factor, Half, VariableNode
from dcop_agents.inference.final_messages import FinalRow
from dcop_protocols.max_sum import Preferences

_FLOAT = np.dtype("<f8")
_least = np.minimum.reduce
_MOST_STACKED = 1 << 15  # entries; more would leave the cache, and no longer save any time


class _Stack(NamedTuple):
    """Factors of one shape, one after another."""

    costs: Costs
    """Its axes are the other variables from the last on, the factors, and the agent's own."""
    places: list[Costs]
    """Where the q of each other variable lie in a round's mail, shaped to be added."""
    marginals: Costs
    """Their rows among the agent's messages from factors."""


class StackedFactors:
    def __init__(
        self, factors: Sequence[Factor | Half], node: VariableNode, neighbours: Mapping[str, Sized]
    ) -> None:
        self._node = node
        self.shared: dict[str, list[int]] = {}
        """The factors that each neighbour is in."""
        for at, factor in enumerate(factors):
            for name in factor.others:
                self.shared.setdefault(name, []).append(at)
        sent = [at for rows in self.shared.values() for at in rows]
        self._rows_sent = None if sent == [*range(len(node.to_factors))] else np.array(sent, int)
        lengths = (len(rows) * node.own.nbytes for rows in self.shared.values())
        self._cut = struct.Struct("".join(f"{length}s" for length in lengths)).unpack

        starts, end = {}, 0
        for name, rows in self.shared.items():
            for at in rows:
                starts[at, name], end = end, end + len(neighbours[name])
        self.checks = sum(factor.checks for factor in factors)
        self._stacks = []
        for run in _runs_of_one_shape(factors):
            firsts = np.array([[starts[at, name] for name in factors[at].others] for at in run])
            span = slice(run.start, run.stop)
            self._stacks.append(_stack(factors[span], firsts, node.from_factors[span]))

    def preferences(self, settled: Mapping[int, FinalRow]) -> Iterable[Preferences]:
        """For each neighbour, the rows of the factors that it is in."""
        costs = self._node.to_factors
        costs = costs if self._rows_sent is None else costs.take(self._rows_sent, 0)
        finals: Iterable[dict[int, FinalRow]] = itertools.repeat({})
        if settled:
            finals = (
                {row: settled[at] for row, at in enumerate(rows) if at in settled}
                for rows in self.shared.values()
            )
        return map(Preferences, self._cut(costs.astype(_FLOAT, copy=False).tobytes()), finals)

    def update_from_factors(self, heard: Iterable[Preferences]) -> list[tuple[int, str, FinalRow]]:
        """Work out each factor's message (r). Return the factor and sender of each final row."""
        packed, finals = [], []
        for message in heard:
            packed.append(message.costs)
            if message.final:
                rows = self.shared[message.sender]
                finals += [(rows[at], message.sender, row) for at, row in message.final.items()]
        preferences = np.frombuffer(b"".join(packed), _FLOAT)
        for costs, places, marginals in self._stacks:
            for place in places[:-1]:
                costs = _least(costs + preferences[place])
            _least(costs + preferences[places[-1]], out=marginals)
        return finals


def _runs_of_one_shape(factors: Sequence[Factor | Half]) -> Iterator[range]:
    start = 0
    for shape, alike in itertools.groupby(factor.shape for factor in factors):
        stop, most = start + len([*alike]), max(_MOST_STACKED // math.prod(shape), 1)
        yield from (range(at, min(at + most, stop)) for at in range(start, stop, most))
        start = stop


def _stack(factors: Sequence[Factor | Half], firsts: Costs, marginals: Costs) -> _Stack:
    """`firsts` has, for each factor and other variable, where its q begins in the mail."""
    costs = np.ascontiguousarray(np.stack([factor.floats().T for factor in factors], axis=-2))
    places = []
    for axis, first in enumerate(firsts.T[::-1]):
        values = np.arange(costs.shape[axis]).reshape(-1, *[1] * (costs.ndim - axis - 1))
        places.append(values + first[:, np.newaxis])
    return _Stack(costs, places, marginals)
