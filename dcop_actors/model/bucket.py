"""The tables around one variable, and the two things that inference does with them."""

import math
from collections.abc import Callable, Container, Iterable, Mapping
from operator import itemgetter

import numpy as np

from dcop_actors.model.cells import FORBIDDEN, add_into, forbidden_in, type_for_sum, widened
from dcop_actors.model.effort import checkpoint, count_checks, current_work
from dcop_actors.model.join.density import is_sparse_join
from dcop_actors.model.join.kernel import minimise_first_axis
from dcop_actors.model.join.small import (
    SMALL_JOIN_ENTRIES,
    JoinLayout,
    SmallSum,
    Term,
    added,
    laid_out,
    terms_of,
)
from dcop_actors.model.join.sparse_kernel import sparse_join
from dcop_actors.model.storage.sparse import from_cells
from dcop_actors.model.table import Table, summed_lines

_MOST_LISTED_VALUES = 16  # Python adds so few before numpy has begun
_MOST_KEPT_ENTRIES = 128  # of a sum that takes no more memory than a table or two
_KEPT_IN_SERIES, _ENTRIES_IN_SERIES = 256, 1 << 16
_LARGEST_UNSLICED = 1 << 16  # entries; finding the places in a table takes 8 bytes for each


class Bucket:
    """The sum of `tables`, from which `variable` is to be minimised out.

    A large sum is never held in memory whole, and no sum overflows. If `variable` is None,
    `eliminate` gives the sum itself.

    The result lists the variables in `order` first. Joins are fastest when all tables list theirs
    in one order with `variable` first, so pass the separator of the agent's place in the tree.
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
        """How many tuples the sum has, which measures the work of `eliminate`."""
        return self._layout.size

    def eliminate(self, filters: Iterable[Table] = (), below: int = FORBIDDEN) -> Table:
        """A table on the other variables, with the least sum over the values of `variable`.

        A tuple is forbidden if its cost, plus the least that each of `filters` would add to it,
        is `below` or more. The filters' costs are not added to the result.
        """
        checkpoint()
        layout, work = self._layout, current_work()
        projected: list[Table] = []
        if filters:
            projected, below = self._on_the_separator(filters, below)
        is_small = layout.is_small and not projected and below == FORBIDDEN
        if is_small and (least := self._small_join()) is not None:
            count_checks(layout.size * self._term_count)
        else:
            work.join_share, work.join_size = 0, layout.size
            least = self._join(projected, below)
            work.join_size = 0
        work.entries_joined += layout.size
        return least

    def _small_join(self) -> Table | None:
        """None if a table is not stored densely."""
        layout = self._layout
        if not isinstance(total := self._terms, SmallSum):
            for table in total:
                if type(table) is not Table:
                    return None
            total = added(terms_of(total, layout.readings, {}))
            if layout.size <= _MOST_KEPT_ENTRIES:
                self._terms = total  # an agent holds its bucket while it waits, as may a million
        return Table._of(self._scope, layout.shape, total.least_of_lines(layout))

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
        """The first value of `variable` with the least sum, or 0 if all are forbidden.

        `context` has a value for each of the other variables.
        """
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
    """The buckets of a role that goes through many contexts with the same `tables`.

    The arguments are those of `Bucket`. Where the tables are small, this is much quicker than
    making a new `Bucket` of `table.given(context)` each time.
    """

    def __init__(
        self, variable: str | None, tables: Iterable[Table], order: Iterable[str] = ()
    ) -> None:
        self._variable, self._own, self._order = variable or "", [*tables], [*order]
        self._pattern: list[object] | None = None
        self._small: _SmallSeries | None = None

    def given(self, context: Mapping[str, int], tables: Iterable[Table] = ()) -> Bucket:
        """The `Bucket` of the series' tables and these `tables`, each `given(context)`."""
        tables = [*tables]
        pattern: list[object] = [*context]
        for table in tables:
            pattern += table.scope, table.shape, type(table)
        if pattern != self._pattern:
            self._small, self._pattern = self._small_series(context, tables), pattern
        if self._small is not None:
            return self._small.bucket(context, tables)
        sliced = [table.given(context) for table in (*self._own, *tables)]
        return Bucket(self._variable, sliced, self._order)

    def _small_series(self, context: Container[str], more: list[Table]) -> "_SmallSeries | None":
        tables = self._own + more
        scope, layout = laid_out(self._variable, tables, self._order, context)
        if (
            layout.is_small
            and all(type(table) is Table and table.size <= _LARGEST_UNSLICED for table in tables)
            and all(table.size <= SMALL_JOIN_ENTRIES for table in more)
        ):
            return _SmallSeries(self._variable, scope, layout, self._own, more, context)
        return None


class _SmallSeries:
    """For as long as the context has these names, and the tables that come with it these scopes.

    No table is sliced. The same costs tend to come again, so the latest buckets are kept, and so
    are the latest sums of the role's own tables.
    """

    def __init__(
        self,
        variable: str,
        scope: tuple[str, ...],
        layout: JoinLayout,
        own: list[Table],
        more: list[Table],
        context: Container[str],
    ) -> None:
        self._variable, self._scope, self._layout, self._own = variable, scope, layout, own
        self._own_values, self._all_values = _getter(own, context), _getter(own + more, context)
        entries = layout.size + sum(table.size for table in more)
        self._most_kept = min(_KEPT_IN_SERIES, _ENTRIES_IN_SERIES // entries)
        self._buckets: dict[object, Bucket] = {}
        self._own_sums: dict[object, Term] = {}

    def bucket(self, context: Mapping[str, int], more: list[Table]) -> Bucket:
        facts = [self._all_values(context)]
        for table in more:
            facts += table._cells.array.tobytes(), table._cells.ceiling
        if (bucket := self._buckets.get(key := tuple(facts))) is None:
            if len(self._buckets) >= self._most_kept:
                self._buckets.clear()
            layout = self._layout
            terms = terms_of(more, layout.readings[len(self._own) :], context)
            if self._own:
                terms.append(self._own_sum(context))
            bucket = _SolvedBucket(self._variable, self._scope, layout, added(terms))
            self._buckets[key] = bucket
        return bucket

    def _own_sum(self, context: Mapping[str, int]) -> Term:
        if (total := self._own_sums.get(values := self._own_values(context))) is None:
            if len(self._own_sums) >= self._most_kept:
                self._own_sums.clear()
            terms = terms_of(self._own, self._layout.readings[: len(self._own)], context)
            total = self._own_sums[values] = added(terms).clamped()
        return total


class _SolvedBucket(Bucket):
    """Its checks are still counted each time that it is eliminated."""

    def __init__(self, variable: str, scope: tuple[str, ...], layout: JoinLayout, total: SmallSum):
        self._variable, self._scope, self._layout, self._terms = variable, scope, layout, total
        self._term_count = len(layout.readings)
        self._least = Table._of(scope, layout.shape, total.least_of_lines(layout))

    def _small_join(self) -> Table:
        return self._least


def _getter(tables: list[Table], context: Container[str]) -> Callable[[Mapping[str, int]], object]:
    """Of the values that the tables depend on."""
    names = {name for table in tables for name in table.scope if name in context}
    return itemgetter(*names) if names else lambda _: None


def _note_sizes(table: Table, sizes: dict[str, int]) -> None:
    for name, size in zip(table.scope, table.shape, strict=True):
        if sizes.setdefault(name, size) != size:
            raise ValueError(f"tables give {name} both {sizes[name]} and {size} values")
