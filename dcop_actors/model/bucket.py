"""The tables around one variable, and the two things that inference does with them."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from dcop_actors.model.cells import FORBIDDEN, add_into, forbidden_in, type_for_sum, widened
from dcop_actors.model.effort import checkpoint, count_checks, current_work
from dcop_actors.model.join.density import is_sparse_join
from dcop_actors.model.join.kernel import minimise_first_axis
from dcop_actors.model.join.sparse_kernel import sparse_join
from dcop_actors.model.storage.sparse import from_cells
from dcop_actors.model.table import Table, summed_lines

_MOST_LISTED_VALUES = 16  # Python adds so few before numpy has begun


class Bucket:
    """The sum of `tables`, never built, from which `variable` is to be minimised out.

    With no variable, `eliminate` gives the sum itself. `order` sorts the other variables. Joins
    are fastest when all tables list theirs in one order with `variable` first, which passing the
    tree's separator achieves.
    """

    def __init__(
        self, variable: str | None, tables: Iterable[Table], order: Iterable[str] = ()
    ) -> None:
        self._variable = variable or ""  # no variable has this name
        self._tables = list(tables)
        sizes: dict[str, int] = {}
        for table in sorted(self._tables, key=lambda table: -table.size):
            _note_sizes(table, sizes)
        self._domain_size = sizes.pop(self._variable, 1)
        self._separator = {name: sizes[name] for name in order if name in sizes} | sizes

    @property
    def size(self) -> int:
        """The entries of the joined table: the work that `eliminate` does."""
        return self._domain_size * math.prod(self._separator.values())

    def eliminate(self, filters: Iterable[Table] = (), below: int = FORBIDDEN) -> Table:
        """For each tuple of the other variables, the least sum over this one's values.

        A tuple is forbidden unless its cost stays `below`, even with the least that each of
        `filters` would add to it.
        """
        checkpoint()
        projected, below = self._on_the_separator(filters, below)
        work, size = current_work(), self.size
        work.join_share, work.join_size = 0, size
        least = self._join(projected, below)
        work.entries_joined, work.join_size = work.entries_joined + size, 0
        return least

    def _join(self, projected: list[Table], below: int) -> Table:
        scope, shape = tuple(self._separator), tuple(self._separator.values())
        sizes = {self._variable: self._domain_size, **self._separator}
        tables = [table._listed_out() for table in self._tables]
        if is_sparse_join([*tables, *projected], sizes, below):
            return sparse_join(tables, projected, sizes, below)

        count_checks(self.size * len(self._tables) + math.prod(shape) * len(projected))
        sizes = {name: size for name, size in sizes.items() if size > 1 or name == self._variable}
        axes = {name: axis for axis, name in enumerate(sizes)}
        cells = minimise_first_axis(
            [table._aligned(axes) for table in tables],
            tuple(sizes.values()),
            filters=[table._aligned(axes) for table in projected],
            below=below,
        )
        return from_cells(scope, shape, cells)

    def _on_the_separator(self, filters: Iterable[Table], below: int) -> tuple[list[Table], int]:
        """The filters projected, with those that come to a constant taken off the limit."""
        projected, names = [], self._separator.keys()
        for table in filters:
            if below == FORBIDDEN and not table._summary().has_forbidden:
                continue
            if not names.isdisjoint(table.scope):
                projected.append(table.project(names)._listed_out())
                _note_sizes(projected[-1], self._separator)
            elif below < FORBIDDEN or table.minimum() == FORBIDDEN:
                below = max(below - table.minimum(), 0)
        return projected, below

    def best_value(self, context: Mapping[str, int]) -> int:
        """The first value with the least sum, once `context` fixes the other variables."""
        if self._domain_size <= _MOST_LISTED_VALUES:
            totals = summed_lines(self._tables, self._variable, self._domain_size, context)
            return totals.index(least) if (least := min(totals)) < FORBIDDEN else 0
        count_checks(self._domain_size * len(self._tables))
        lines = [table._line(self._variable, context) for table in self._tables]
        sums = np.empty(self._domain_size, type_for_sum(lines))
        add_into(sums, [widened(line, sums.dtype) for line in lines])
        best = int(sums.argmin())
        return best if sums.item(best) < forbidden_in(sums.dtype) else 0


def _note_sizes(table: Table, sizes: dict[str, int]) -> None:
    for name, size in zip(table.scope, table.shape, strict=True):
        if sizes.setdefault(name, size) != size:
            raise ValueError(f"tables give {name} both {sizes[name]} and {size} values")
