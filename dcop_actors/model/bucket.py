"""The tables around one variable, and the two things that inference does with them."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from dcop_actors.model.cells import FORBIDDEN, add_into, forbidden_in, type_for_sum, widened
from dcop_actors.model.effort import checkpoint, count_checks, current_work
from dcop_actors.model.join.density import is_sparse_join
from dcop_actors.model.join.kernel import minimise_first_axis
from dcop_actors.model.join.small import SmallSum, Term, added, laid_out, terms_of
from dcop_actors.model.join.sparse_kernel import sparse_join
from dcop_actors.model.storage.sparse import from_cells
from dcop_actors.model.table import Table, summed_lines

_MOST_LISTED_VALUES = 16  # Python adds so few before numpy has begun
_MOST_KEPT_ENTRIES = 128  # of a sum that takes no more memory than a table or two
_SUMS_IN_SERIES, _ENTRIES_IN_SERIES = 256, 1 << 14
_LARGEST_UNSLICED = 1 << 16  # entries; finding the places in a table takes 8 bytes for each


class Bucket:
    """The sum of `tables`, built only if small, from which `variable` is to be minimised out.

    With no variable, `eliminate` gives the sum itself. `order` sorts the other variables. Joins
    are fastest when all tables list theirs in one order with `variable` first, which passing the
    tree's separator achieves.
    """

    def __init__(
        self, variable: str | None, tables: Iterable[Table], order: Iterable[str] = ()
    ) -> None:
        self._variable = variable = variable or ""  # no variable has this name
        tables = [*tables]
        self._terms: list[Table] | SmallSum = tables
        self._term_count = len(tables)
        self._scope, self._layout = laid_out(variable, tables, order, ())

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
        if layout.is_small and not projected and below == FORBIDDEN and (total := self._sum()):
            count_checks(layout.size * self._term_count)
            least = Table._of(self._scope, layout.shape, total.least_of_lines(layout))
        else:
            work.join_share, work.join_size = 0, layout.size
            least = self._join(projected, below)
            work.join_size = 0
        work.entries_joined += layout.size
        return least

    def _sum(self) -> SmallSum | None:
        if isinstance(tables := self._terms, SmallSum):
            return tables
        if not (terms := terms_of(tables, self._layout.readings, {})):
            return None
        total = added(terms)
        if self._layout.size <= _MOST_KEPT_ENTRIES:
            self._terms = total  # an agent holds its bucket while it waits, as may a million more
        return total

    def _join(self, projected: list[Table], below: int) -> Table:
        scope, shape = self._scope, self._layout.shape
        sizes = {self._variable: self._layout.domain_size, **dict(zip(scope, shape, strict=True))}
        if isinstance(self._terms, SmallSum):
            tables = [self._terms.as_table(self._variable, scope, self._layout)]
        else:
            tables = [table._listed_out() for table in self._terms]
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
        tables, size = self._terms, self._layout.domain_size
        if isinstance(tables, SmallSum):
            count_checks(size * self._term_count)
            return tables.best_value(self._scope, self._layout, context)
        if size <= _MOST_LISTED_VALUES:
            totals = summed_lines(tables, self._variable, size, context)
            return totals.index(least) if (least := min(totals)) < FORBIDDEN else 0
        count_checks(size * len(tables))
        lines = [table._line(self._variable, context) for table in tables]
        sums = np.empty(size, type_for_sum(lines))
        add_into(sums, [widened(line, sums.dtype) for line in lines])
        best = int(sums.argmin())
        return best if sums.item(best) < forbidden_in(sums.dtype) else 0


class BucketSeries:
    """The buckets of a role that goes through many contexts with the same `tables` of its own.

    Where they are small, no table is sliced, and the latest sums of the role's own are kept.
    """

    def __init__(
        self, variable: str | None, tables: Iterable[Table], order: Iterable[str] = ()
    ) -> None:
        self._variable, self._own, self._order = variable or "", [*tables], [*order]
        self._pattern: list[object] | None = None
        self._sums: dict[tuple[int, ...], Term] = {}

    def given(self, context: Mapping[str, int], tables: Iterable[Table] = ()) -> Bucket:
        """The bucket of its own tables and these, at the values that `context` fixes."""
        tables = [*tables]
        pattern: list[object] = [*context]
        for table in tables:
            pattern += table.scope, table.shape
        if pattern != self._pattern:
            self._lay_out(context, tables)
            self._pattern = pattern
        if self._is_small and (terms := terms_of(tables, self._readings, context)) is not None:
            if self._own:
                terms.append(self._own_sum(context))
            bucket = Bucket.__new__(Bucket)  # as its layout and its sum are known
            bucket._variable, bucket._terms = self._variable, added(terms)
            bucket._term_count = len(self._own) + len(tables)
            bucket._scope, bucket._layout = self._scope, self._layout
            return bucket
        sliced = [table.given(context) for table in (*self._own, *tables)]
        return Bucket(self._variable, sliced, self._order)

    def _lay_out(self, context: Mapping[str, int], tables: list[Table]) -> None:
        own = self._own
        self._scope, self._layout = laid_out(self._variable, own + tables, self._order, context)
        self._is_small = (
            self._layout.is_small
            and all(type(table) is Table for table in own)
            and all(table.size <= _LARGEST_UNSLICED for table in own + tables)
        )
        readings = self._layout.readings if self._is_small else ()
        self._own_readings, self._readings = readings[: len(own)], readings[len(own) :]
        self._fixed = [*{name for table in own for name in table.scope if name in context}]
        self._sums.clear()

    def _own_sum(self, context: Mapping[str, int]) -> Term:
        sums, values = self._sums, tuple(map(context.__getitem__, self._fixed))
        if (total := sums.get(values)) is None:
            if len(sums) == _SUMS_IN_SERIES or len(sums) * self._layout.size > _ENTRIES_IN_SERIES:
                sums.clear()
            terms = terms_of(self._own, self._own_readings, context)
            assert terms
            total = sums[values] = added(terms).clamped()
        return total


def _note_sizes(table: Table, sizes: dict[str, int]) -> None:
    for name, size in zip(table.scope, table.shape, strict=True):
        if sizes.setdefault(name, size) != size:
            raise ValueError(f"tables give {name} both {sizes[name]} and {size} values")
