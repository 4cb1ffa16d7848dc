"""One agent's corner of the factor graph, and the two sums that Max-Sum is made of."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_actors import FORBIDDEN, Table

Costs = NDArray[Any]
FinalRow = tuple[tuple[int, int], ...]
"""The exact cost and tie-break of each value."""

UNIT = 1 << 64  # of cost, in a final message: more than the tie-breaks of 16 million variables


class Factor:
    """The sum of the constraints on one set of variables, with the agent's own as first axis."""

    def __init__(self, variable: str, scope: Iterable[str], tables: Iterable[Table]) -> None:
        self.others = tuple(name for name in scope if name != variable)
        self._axes = (variable, *self.others)
        self._tables = tables

    def costs(self, kind: type) -> Costs:
        total: Costs = np.zeros(1, kind)
        for table in self._tables:
            order = [table.scope.index(name) for name in self._axes]
            total = total + table.to_array().transpose(order).astype(kind)
        return total

    def marginal(self, costs: Costs, preferences: Mapping[str, Costs]) -> Costs:
        """The factor's message (r): its least cost for each own value, given the others' q.

        It works on floats, and on arrays of Python integers for exact arithmetic.
        """
        for name in reversed(self.others):
            costs = np.minimum.reduce(costs + preferences[name], axis=-1)
        return costs


def factors_of(variable: str, tables: Iterable[Table]) -> tuple[Factor, list[Factor]]:
    """The unary factor, and the others in an order that all their members agree on.

    Constraints on the same variables are one factor, as apart they would form a cycle.
    """
    by_scope: dict[tuple[str, ...], list[Table]] = {}
    for table in tables:
        by_scope.setdefault(tuple(sorted(table.scope)), []).append(table)
    unary = Factor(variable, (), by_scope.pop((variable,), ()))
    return unary, [Factor(variable, scope, by_scope[scope]) for scope in sorted(by_scope)]


def sums_of_the_others(own: Costs, rows: Costs) -> Costs:
    """For each row, `own` plus all the other rows: the variable's messages (q).

    Subtracting each row from the total would lose small costs beside a forbidden one.
    """
    sums = np.zeros(rows.shape)
    np.add.accumulate(rows[:-1], out=sums[1:])
    sums[:-1] += np.add.accumulate(rows[:0:-1])[::-1]
    result: Costs = sums + own
    return result


def to_final_row(costs: Costs) -> FinalRow:
    parts = (divmod(each, UNIT) for each in costs)
    return tuple((min(cost, FORBIDDEN), tie) for cost, tie in parts)


def from_final_row(row: FinalRow) -> Costs:
    return np.array([cost * UNIT + tie for cost, tie in row], object)
