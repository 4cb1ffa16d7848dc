"""The tables around one variable, and the two things that inference does with them."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from dcop_actors.model.cells import FORBIDDEN, add_into, forbidden_in, type_for_sum, widened
from dcop_actors.model.effort import checkpoint, count_checks, current_work
from dcop_actors.model.join.density import is_sparse_join
from dcop_actors.model.join.kernel import minimise_first_axis
from dcop_actors.model.join.small import KeptSum, laid_out, least_of_lines, small_sum
from dcop_actors.model.join.sparse_kernel import sparse_join
from dcop_actors.model.storage.sparse import from_cells
from dcop_actors.model.table import Table, summed_lines

_MOST_LISTED_VALUES = 16  # Python adds so few before numpy has begun
_MOST_KEPT_ENTRIES = 128
_NO_CONTEXT: Mapping[str, int] = {}


class Bucket:
    """The sum of `tables`, never built, from which `variable` is to be minimised out.

    With no variable, `eliminate` gives the sum itself. `order` sorts the other variables. Joins
    are fastest when all tables list theirs in one order with `variable` first, which passing the
    tree's separator achieves. With a `context`, each table stands for `table.given(context)`,
    which a small join never makes.
    """

    def __init__(
        self,
        variable: str | None,
        tables: Iterable[Table],
        order: Iterable[str] = (),
        context: Mapping[str, int] | None = None,
    ) -> None:
        self._variable = variable = variable or ""  # no variable has this name
        tables = [*tables]
        self._terms: list[Table] | KeptSum = tables
        self._term_count = len(tables)
        self._context = context = {**context} if context else _NO_CONTEXT
        self._scope, self._layout = laid_out(variable, tables, order, context)

    @property
    def size(self) -> int:
        """The entries of the joined table: the work that `eliminate` does."""
        return self._layout.size

    def eliminate(self, filters: Iterable[Table] = (), below: int = FORBIDDEN) -> Table:
        """For each tuple of the other variables, the least sum over this one's values.

        A tuple is forbidden unless its cost stays `below`, even with the least that each of
        `filters` would add to it.
        """
        checkpoint()
        layout, work = self._layout, current_work()
        projected: list[Table] = []
        if filters:
            projected, below = self._on_the_separator(filters, below)
        terms, context = self._terms, self._context
        is_small = layout.readings and not projected and below == FORBIDDEN
        if is_small and type(terms) is list and (summed := small_sum(terms, layout, context)):
            total, ceiling = summed
            count_checks(layout.size * self._term_count)
            least = Table._of(self._scope, layout.shape, least_of_lines(total, layout))
            # An agent holds its bucket while it waits, and there can be a million of them.
            if not context and layout.line_starts is not None and layout.size <= _MOST_KEPT_ENTRIES:
                self._terms = KeptSum(total.tobytes(), total.dtype, ceiling)
        else:
            work.join_share, work.join_size = 0, layout.size
            least = self._join(projected, below)
            work.join_size = 0
        work.entries_joined += layout.size
        return least

    def _tables(self) -> list[Table]:
        terms, layout, context = self._terms, self._layout, self._context
        if isinstance(terms, KeptSum):
            shape = (*layout.shape, layout.domain_size)
            return [terms.as_table((*self._scope, self._variable), shape)]
        return [table.given(context) for table in terms] if context else terms

    def _join(self, projected: list[Table], below: int) -> Table:
        scope, shape = self._scope, self._layout.shape
        sizes = {self._variable: self._layout.domain_size, **dict(zip(scope, shape, strict=True))}
        tables = [table._listed_out() for table in self._tables()]
        if is_sparse_join([*tables, *projected], sizes, below):
            return sparse_join(tables, projected, sizes, below)

        count_checks(self.size * self._term_count + math.prod(shape) * len(projected))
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
        sizes = dict(zip(self._scope, self._layout.shape, strict=True))
        projected, names = [], sizes.keys()
        for table in filters:
            if below == FORBIDDEN and not table._summary().has_forbidden:
                continue
            if not names.isdisjoint(table.scope):
                projected.append(table.project(names)._listed_out())
                _note_sizes(projected[-1], sizes)
            elif below < FORBIDDEN or table.minimum() == FORBIDDEN:
                below = max(below - table.minimum(), 0)
        return projected, below

    def best_value(self, context: Mapping[str, int]) -> int:
        """The first value with the least sum, once `context` fixes the other variables."""
        size = self._layout.domain_size
        if isinstance(self._terms, KeptSum):
            count_checks(size * self._term_count)
            return self._terms.best_value(self._scope, self._layout, context)
        tables = self._tables()
        if size <= _MOST_LISTED_VALUES:
            totals = summed_lines(tables, self._variable, size, context)
            return totals.index(least) if (least := min(totals)) < FORBIDDEN else 0
        count_checks(size * len(tables))
        lines = [table._line(self._variable, context) for table in tables]
        sums = np.empty(size, type_for_sum(lines))
        add_into(sums, [widened(line, sums.dtype) for line in lines])
        best = int(sums.argmin())
        return best if sums.item(best) < forbidden_in(sums.dtype) else 0


def _note_sizes(table: Table, sizes: dict[str, int]) -> None:
    for name, size in zip(table.scope, table.shape, strict=True):
        if sizes.setdefault(name, size) != size:
            raise ValueError(f"tables give {name} both {sizes[name]} and {size} values")
