"""The sum of an agent's tables for each of its values, kept up to date as its neighbours change."""

from collections.abc import Callable, Iterable, Mapping
from itertools import compress
from operator import add, itemgetter, ne, sub

from dcop_actors.model.effort import count_checks
from dcop_actors.model.table import Table, summed_lines

_ADDITIONS_A_CHANGE = 4  # taking one line out of the sum and putting one in takes about as long
_LONGEST_KEPT_LINE = 1024  # a sparse table with longer ones may take less memory than one of them


class LocalCosts:
    """`summed_lines` of tables that all have the variable, for a context that changes little.

    A table on two variables is looked up only when the other has changed. Checks are counted as
    if all were, so that counts do not depend on this.
    """

    def __init__(self, tables: Iterable[Table], variable: str, size: int) -> None:
        self._variable, self._size = variable, size
        self._pairs: list[Table] = []
        self._rest: list[Table] = []
        unary = []
        for table in tables:
            if len(table.scope) > 2 or size > _LONGEST_KEPT_LINE:
                self._rest.append(table)
            elif len(table.scope) == 2:
                self._pairs.append(table)
            else:
                unary.append(table._listed_line(variable, {}))
        others = [table.scope[table.scope[0] == variable] for table in self._pairs]
        self._values_in: Callable[[Mapping[str, int]], tuple[object, ...]] = (
            itemgetter(*others)
            if len(others) > 1
            else lambda context: (*map(context.__getitem__, others),)
        )
        self._values: tuple[object, ...] = (object(),) * len(others)
        self._lines = [[0] * size] * (len(self._pairs) + 1) + unary
        self._checks = size * (len(self._pairs) + len(unary))
        self._sums = self._added_up()

    def given(self, context: Mapping[str, int]) -> list[int]:
        values = self._values_in(context)
        if values != self._values:
            self._update(list(compress(range(len(values)), map(ne, values, self._values))), context)
            self._values = values
        count_checks(self._checks)
        if not self._rest:
            return self._sums.copy()
        rest = summed_lines(self._rest, self._variable, self._size, context)
        return list(map(add, self._sums, rest))

    def _update(self, changed: list[int], context: Mapping[str, int]) -> None:
        lines, pairs, variable = self._lines, self._pairs, self._variable
        fresh = [pairs[at]._listed_line(variable, context) for at in changed]  # this may raise
        are_few = len(changed) * _ADDITIONS_A_CHANGE < len(lines)
        for at, line in zip(changed, fresh, strict=True):
            if are_few:
                self._sums = list(map(add, self._sums, map(sub, line, lines[at])))
            lines[at] = line
        if not are_few:
            self._sums = self._added_up()

    def _added_up(self) -> list[int]:
        return list(map(sum, zip(*self._lines, strict=True)))
