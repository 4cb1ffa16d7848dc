"""The papers' delta: what each value of an agent costs in its own constraints, given a context.

A search comes back to a few contexts again and again, so the latest sums are kept, and so are the
latest lines of each table. Checks are counted as if nothing were.
"""

import functools
from collections.abc import Callable, Mapping
from operator import add, itemgetter
from typing import Any

from dcop_actors import FORBIDDEN, Role, Table

_LINES_KEPT = 256
_SUMS_KEPT, _SUMMED_COSTS_KEPT = 128, 1 << 15

Line = tuple[list[int], int, int]
"""The cost of each value, the least of them, and the first value that has it."""


class OwnCosts:
    def __init__(self, role: Role) -> None:
        self._role = role
        tables = [table for table in role.tree.constraints if len(table.scope) > 1]
        lines = [table.to_array().tolist() for table in role.constraints if len(table.scope) < 2]
        self.unary: list[int] = [*map(sum, zip([0] * len(role.domain), *lines, strict=True))]
        self.depends_on = {name for table in tables for name in table.scope} - {role.variable}
        self._values_in: Callable[[Mapping[str, int]], object] = (
            itemgetter(*self.depends_on) if tables else lambda _: None
        )
        self._look_ups = [_look_up(table, role.variable) for table in tables]
        self._checks = (len(tables) + len(lines)) * len(role.domain)
        self._sums: dict[object, Line] = {}
        self._most_kept = min(_SUMS_KEPT, _SUMMED_COSTS_KEPT // len(role.domain))

    def forbid(self, value: int) -> None:
        self.unary[value] = FORBIDDEN
        self._sums.clear()

    def given(self, context: Mapping[str, int]) -> Line:
        self._role.count_checks(self._checks)
        if (line := self._sums.get(values := self._values_in(context))) is None:
            if len(self._sums) >= self._most_kept:
                self._sums.clear()
            costs = self._summed(context)
            self._sums[values] = line = costs, (least := min(costs)), costs.index(least)
        return line

    def _summed(self, context: Mapping[str, int]) -> list[int]:
        total = self.unary.copy()
        for others_in, line_at in self._look_ups:
            total = [*map(add, total, line_at(others_in(context)))]
        return total


def _look_up(table: Table, variable: str) -> tuple[Callable[..., Any], Callable[[Any], list[int]]]:
    others = [name for name in table.scope if name != variable]

    @functools.lru_cache(_LINES_KEPT)
    def line_at(values: Any) -> list[int]:
        context = dict(zip(others, values if len(others) > 1 else [values], strict=True))
        line: list[int] = table.given(context).to_array().tolist()
        return line

    return itemgetter(*others), line_at
