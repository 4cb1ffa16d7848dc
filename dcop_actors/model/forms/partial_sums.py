"""A sum as a tree of additions over helper variables, each of which holds a partial total.

Every addition is a hard table on its two operands and its result, but the last, which has the
costs of the total instead. A helper has only the totals from which the limits can still be met,
and one total for all those that can no longer miss them.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.model.cells import FORBIDDEN, Array
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.forms.layout import Layout, Node
from dcop_actors.model.limits import LISTED_TOTALS, PROBLEM_ENTRIES
from dcop_actors.model.problem import Variable
from dcop_actors.model.rows import keys_of, sorted_rows
from dcop_actors.model.stating.sums import Exact, SumCosts
from dcop_actors.model.storage.sparse import from_rows
from dcop_actors.model.storage.sums import Sum
from dcop_actors.model.storage.totals import each_with_each
from dcop_actors.model.table import Table
from dcop_actors.wording import quoted

_CURE = 'Round its amounts to a coarser unit, use the algorithm "auto"'


class _Operand(NamedTuple):
    variable: str
    totals: Array
    """For each of its values."""
    terms: int
    most: int
    """That those terms can add up to."""
    base: Exact
    """What a total of zero stands for."""


class PartialSums:
    def __init__(
        self, variables: Mapping[str, Variable], layout: Layout, tables: Sequence[Table]
    ) -> None:
        """`tables` has one for each constraint of the problem."""
        self._owners = {name: each.owner for name, each in variables.items()}
        self._helpers: list[tuple[_Operand, Exact]] = []
        self.tables: list[Table] = []
        self.origins: list[int] = []
        """For each table, the number of its constraint."""
        self._last_uses: dict[str, None] = {}
        self._sums: dict[int, tuple[Sum, SumCosts, int]] = {}
        self._numbers: dict[str, Iterator[int]] = {}
        self._entries = 0
        terms: dict[Node, dict[int, _Operand]] = {}
        for number, constraint in layout.split.items():
            table, stated = tables[number], constraint.table
            assert isinstance(table, Sum)
            assert isinstance(stated, SumCosts)
            self._sums[number] = table, stated, sum(map(max, table.amounts))
            for name, own, base in zip(table.scope, table.amounts, stated.bases, strict=True):
                terms.setdefault(name, {})[number] = _Operand(
                    name, np.array(own), 1, max(own), base
                )
        carried: dict[Node, dict[int, _Operand]] = {}
        for node in layout.order:
            self._add_all(held := carried.pop(node, {}), terms.get(node, {}))
            if isinstance(node, str):
                self._use(node)
            if held:
                self._add_all(carried.setdefault(layout.parents[node], {}), held)

    def helpers(self) -> Iterator[Variable]:
        """Their values are totals in the user's units, for the logs."""
        for (name, totals, _, _, base), step in self._helpers:
            checkpoint()
            parts = math.lcm(base.denominator, step.denominator)
            first, each = int(base * parts), int(step * parts)
            values = (first + total * each for total in totals.tolist())
            domain = tuple(values if parts == 1 else (value / parts for value in values))
            yield Variable(name, domain, self._owners[name])

    @property
    def turns(self) -> dict[str, int]:
        """The order of elimination: each variable goes once its last addition is done."""
        return {name: turn for turn, name in enumerate(self._last_uses)}

    def _use(self, name: str) -> None:
        self._last_uses.pop(name, None)
        self._last_uses[name] = None

    def _add_all(self, held: dict[int, _Operand], arriving: Mapping[int, _Operand]) -> None:
        for number, operand in arriving.items():
            if number not in held:
                held[number] = operand
                continue
            table, earlier = self._sums[number][0], held.pop(number)
            self._use(earlier.variable)
            self._use(operand.variable)
            self.origins.append(number)
            try:
                if earlier.terms + operand.terms == len(table.scope):
                    self._close(table, earlier, operand)
                else:
                    held[number] = self._add(number, earlier, operand)
            except InputError as error:
                raise InputError(f"constraint {quoted(table.name)} {error.cause}") from None

    def _totals(self, one: _Operand, other: _Operand) -> Array:
        self._entries += one.totals.size * other.totals.size
        PROBLEM_ENTRIES.check(self._entries, _CURE)
        return each_with_each(one.totals, other.totals)

    def _close(self, table: Sum, one: _Operand, other: _Operand) -> None:
        costs = table.costs_of(self._totals(one, other)).reshape(one.totals.size, -1)
        self.tables.append(last := Table((one.variable, other.variable), costs))
        last.offset = table.offset

    def _add(self, number: int, one: _Operand, other: _Operand) -> _Operand:
        table, stated, most_of_all = self._sums[number]
        most, base = one.most + other.most, one.base + other.base
        totals, rest = self._totals(one, other), most_of_all - most
        allowed = np.flatnonzero((table.low - rest <= totals) & (totals <= table.high))
        totals = totals[allowed]
        if table.is_limit_only and table.low <= table.high - rest:
            is_safe = (table.low <= totals) & (totals <= table.high - rest)
            totals[is_safe] = totals[is_safe].min(initial=FORBIDDEN)
        distinct, results = np.unique(totals, return_inverse=True)
        LISTED_TOTALS.check(distinct.size, _CURE)
        distinct = distinct if distinct.size else np.zeros(1, np.int64)

        numbers = self._numbers.setdefault(table.name, itertools.count(1))
        name = next(new for at in numbers if (new := f"{table.name}#{at}") not in self._owners)
        self._owners[name] = self._owners[other.variable]
        shape = one.totals.size, other.totals.size, distinct.size
        columns = *np.divmod(allowed, other.totals.size), results
        keys = keys_of(shape, allowed.size, columns.__getitem__)
        rows = sorted_rows(keys, np.zeros(allowed.size, np.uint8))
        self.tables.append(from_rows((one.variable, other.variable, name), shape, rows))
        result = _Operand(name, distinct, one.terms + other.terms, most, base)
        self._helpers.append((result, stated.step))
        return result
