"""The tables around one variable, and the two things that inference does with them."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from dcop_actors.model.cells import add_into, forbidden_in, type_for_sum, widened
from dcop_actors.model.effort import count_checks
from dcop_actors.model.kernel import minimise_first_axis
from dcop_actors.model.table import Table


class Bucket:
    """The sum of `tables`, never built, from which `variable` is to be minimised out.

    `order` sorts the other variables. Joins are fastest when all tables list theirs in one
    order with `variable` first, which passing the tree's separator achieves.
    """

    def __init__(self, variable: str, tables: Iterable[Table], order: Iterable[str] = ()) -> None:
        self._variable = variable
        self._tables = list(tables)
        sizes: dict[str, int] = {}
        for table in sorted(self._tables, key=lambda table: -table.size):
            for name, size in zip(table.scope, table.shape, strict=True):
                if sizes.setdefault(name, size) != size:
                    raise ValueError(f"tables give {name} both {sizes[name]} and {size} values")
        self._domain_size = sizes.pop(variable, 1)
        self._separator = {name: sizes[name] for name in order if name in sizes} | sizes

    @property
    def size(self) -> int:
        """The entries of the joined table: the work that `eliminate` does."""
        return self._domain_size * math.prod(self._separator.values())

    def eliminate(self) -> Table:
        """For each tuple of the other variables, the least sum over this one's values."""
        count_checks(self.size * len(self._tables))
        sizes = {self._variable: self._domain_size}
        sizes.update(item for item in self._separator.items() if item[1] > 1)
        axes = {name: axis for axis, name in enumerate(sizes)}
        terms = [table._aligned(axes) for table in self._tables]
        cells = minimise_first_axis(terms, tuple(sizes.values()))
        return Table._of(tuple(self._separator), tuple(self._separator.values()), cells)

    def best_value(self, context: Mapping[str, int]) -> int:
        """The first value with the least sum, once `context` fixes the other variables."""
        count_checks(self._domain_size * len(self._tables))
        lines = [table._line(self._variable, context) for table in self._tables]
        sums = np.empty(self._domain_size, type_for_sum(lines))
        add_into(sums, [widened(line, sums.dtype) for line in lines])
        best = int(sums.argmin())
        return best if sums.item(best) < forbidden_in(sums.dtype) else 0
