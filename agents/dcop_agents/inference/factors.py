"""One agent's part of the factor graph, and the two sums that Max-Sum is made of."""

import functools
import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_actors import FORBIDDEN, Table

Costs = NDArray[Any]
_SAFE_TO_SUBTRACT = 2.0**32  # small costs are lost in a larger total, such as a forbidden cost
_LEAST_SHARE = 0.4  # of a cost, in either half of a split factor


class Half(NamedTuple):
    """One of the two factors that stand for a split one."""

    others: tuple[str, ...]
    shape: tuple[int, ...]
    costs: Costs
    checks: int

    def floats(self) -> Costs:
        return self.costs


class Factor:
    """The sum of the constraints on one set of variables, with the agent's own as first axis."""

    def __init__(self, variable: str, scope: Iterable[str], tables: Sequence[Table]) -> None:
        self.others = tuple(name for name in scope if name != variable)
        self._axes = (variable, *self.others)
        self._tables = tables
        sizes = dict(zip(tables[0].scope, tables[0].shape, strict=True)) if tables else {}
        self.shape = tuple(sizes.get(name, 1) for name in self._axes)
        self.checks = math.prod(self.shape) * len(tables)
        """Of reading it once, as if its tables had not been added up."""

    def costs(self, kind: type) -> Costs:
        total: Costs = np.zeros(1, kind)
        for table in self._tables:
            order = [table.scope.index(name) for name in self._axes]
            total = total + table.to_array().transpose(order).astype(kind)
        return total

    def floats(self) -> Costs:
        """Measured from its least cost, so that it keeps the noise however large its costs are."""
        costs = self.costs(float)
        costs -= costs.min()
        return costs

    def spread(self) -> float:
        """Between its allowed costs."""
        costs = self.costs(float)
        return float(np.ptp(allowed)) if (allowed := costs[costs < FORBIDDEN]).size else 0

    def halves(self, seeds: Mapping[str, int]) -> tuple[Half, Half]:
        """Two that add up to `floats`, but for a forbidden tuple, which both forbid.

        Every member draws the same shares, from the seeds of all and in the order of their names.
        A hash gives them, as it is the same on every host whatever its version of numpy.
        """
        costs, names = self.costs(float), sorted(self._axes)
        allowed = costs < FORBIDDEN
        costs -= costs.min()
        stream = hashlib.shake_128(" ".join(str(seeds[name]) for name in names).encode())
        fractions = np.frombuffer(stream.digest(4 * costs.size), "<u4") / 2**32
        fractions = fractions.reshape([costs.shape[self._axes.index(name)] for name in names])
        fractions = fractions.transpose([names.index(name) for name in self._axes])
        shares = _LEAST_SHARE + (1 - 2 * _LEAST_SHARE) * fractions
        one, other = (np.where(allowed, each * costs, costs) for each in (shares, 1 - shares))
        half = Half(self.others, self.shape, one, self.checks)
        return half, half._replace(costs=other)

    def marginal(self, costs: Costs, preferences: Mapping[str, Costs]) -> Costs:
        """The factor's message (r): its least cost for each own value, given the others' q."""
        for name in reversed(self.others):
            costs = np.minimum.reduce(costs + preferences[name], axis=-1)
        return costs


def factors_of(variable: str, tables: Iterable[Table]) -> tuple[Factor, list[Factor]]:
    """The unary factor, and the others in an order that all their members agree on.

    Constraints on the same variables are one factor, as apart they would form a cycle. Factors
    are in the order of their domains' sizes, and then of their scopes.
    """
    by_scope: dict[tuple[str, ...], list[Table]] = {}
    for table in tables:
        by_scope.setdefault(tuple(sorted(table.scope)), []).append(table)
    unary = Factor(variable, (), by_scope.pop((variable,), ()))
    factors = [Factor(variable, scope, by_scope[scope]) for scope in sorted(by_scope)]
    return unary, sorted(factors, key=lambda factor: sorted(factor.shape))


class VariableNode:
    """A variable's side of its factors, with a row for each in its messages from and to them."""

    def __init__(self, own: Costs, factors: int, damping: float) -> None:
        heard = np.vstack([np.zeros((factors, len(own))), own])
        self.from_factors, self.own, self._heard = heard[:-1], heard[-1], heard.ravel()
        self.to_factors, self.belief = np.zeros_like(self.from_factors), own
        self._old_share, self._new_share = np.array(damping), np.array(1 - damping)
        self._places = _places(factors, len(own))

    def lean_to(self, value: int, strength: float) -> None:
        """Begin as if it had long been saying that each other value costs so much more."""
        self.belief = strength * (np.arange(len(self.own)) != value)
        self.to_factors[:] = self.belief

    def add_up(self) -> Costs:
        """The belief: its own costs and all that the factors tell."""
        self.belief = np.bincount(self._places.columns_heard, self._heard)
        return self.belief

    def update_to_factors(self) -> None:
        """Each message (q) is the belief less that factor's part, from zero up, and damped."""
        belief, (rows, columns, row_starts, _) = self.belief, self._places
        if belief.item(belief.argmax()) < _SAFE_TO_SUBTRACT:
            fresh = belief[columns] - self.from_factors
        else:
            fresh = _sums_of_the_others(self.from_factors) + self.own
        fresh -= np.minimum.reduceat(fresh.ravel(), row_starts)[rows]
        self.to_factors = self._old_share * self.to_factors + self._new_share * fresh


class _Places(NamedTuple):
    """On so few numbers, numpy takes several times as long to broadcast or reduce as to index."""

    rows: Costs
    columns: Costs
    row_starts: Costs
    columns_heard: Costs


@functools.lru_cache(maxsize=256)
def _places(factors: int, size: int) -> _Places:
    rows, columns = np.indices((factors + 1, size))
    return _Places(rows[:-1], columns[:-1], np.arange(factors) * size, columns.ravel())


def _sums_of_the_others(rows: Costs) -> Costs:
    sums = np.zeros(rows.shape)
    np.add.accumulate(rows[:-1], out=sums[1:])
    sums[:-1] += np.add.accumulate(rows[:0:-1])[::-1]
    return sums
