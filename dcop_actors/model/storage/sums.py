"""The constraint whose cost depends only on a total of one amount from each variable."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcop_actors.model.cells import FORBIDDEN, Array, Shape, pack, pack_marked
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import LISTED_TOTALS, LimitError
from dcop_actors.model.storage.defaulted import from_listing
from dcop_actors.model.storage.listing import MOST_AXES, columns_of
from dcop_actors.model.storage.sparse import from_cells
from dcop_actors.model.storage.totals import (
    ALWAYS_FULL,
    FEWER_TOTALS,
    Amounts,
    each_with_each,
    few_tuples,
    reachable,
    total_of_each_tuple,
)
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table
from dcop_actors.wording import quoted


class Sum(GlobalConstraint):
    """A constraint on a total, as a role whose `global_form` is "whole" gets it.

    Each variable adds an amount, which depends on its value. Amounts and totals are whole numbers
    from zero up, in a unit of the sum's own, and not in the user's.
    """

    amounts: Amounts
    """For each variable of `scope`, what each of its values adds."""
    low: int
    """A smaller total is forbidden."""
    high: int
    """A larger total is forbidden."""

    def __init__(
        self,
        name: str,
        number: int,
        scope: tuple[str, ...],
        amounts: Amounts,
        limits: tuple[int, int],
        priced: tuple[Array, Array] | None,
    ) -> None:
        """`priced` has the totals that can be reached, in order, and their costs."""
        super().__init__(name, number, scope, tuple(map(len, amounts)))
        self.amounts, (self.low, self.high), self._priced = amounts, limits, priced

    @property
    def is_limit_only(self) -> bool:
        """Whether all totals from `low` to `high` cost nothing."""
        return self._priced is None

    @cached_property
    def ceiling(self) -> int:
        if self._priced is None:
            return 0
        return int(np.max(self._priced[1], where=self._priced[1] < FORBIDDEN, initial=0))

    def totals(self) -> NDArray[np.int64]:
        """The totals from `low` to `high` that some assignment reaches, in rising order."""
        if self._priced is None:
            return reachable(self.amounts, self.low, self.high)
        return self._priced[0].copy()

    def cost_of(self, total: int) -> int:
        """The cost of one of the `totals()`, and FORBIDDEN for a total outside the limits."""
        if self._priced is None:
            return 0 if self.low <= total <= self.high else FORBIDDEN
        return self._by_total.get(total, FORBIDDEN)

    def costs_of(self, totals: ArrayLike) -> NDArray[np.int64]:
        """`cost_of` for each of an array of totals."""
        wanted = np.asarray(totals)
        if self._priced is None:
            return np.where((self.low <= wanted) & (wanted <= self.high), 0, FORBIDDEN)
        known, costs = self._priced
        nearest = known[:-1].searchsorted(wanted)
        return np.where(known[nearest] == wanted, costs[nearest], FORBIDDEN)

    @cached_property
    def _by_total(self) -> dict[int, int]:
        assert self._priced is not None
        return dict(zip(*(array.tolist() for array in self._priced), strict=True))

    @cached_property
    def _extremes(self) -> tuple[int, int]:
        return sum(map(min, self.amounts)), sum(map(max, self.amounts))

    def _total(self, values: Sequence[int]) -> int:
        return sum(map(tuple.__getitem__, self.amounts, values))

    def _cost_at(self, values: Sequence[int]) -> int:
        return self.cost_of(self._total(values))

    def _costs_along(self, axis: int, values: list[int]) -> list[int]:
        own = self.amounts[axis]
        rest = self._total(values) - own[values[axis]]
        return [self.cost_of(rest + amount) for amount in own]

    def minimum(self) -> int:
        """The least cost, exact at any width. FORBIDDEN if no total is allowed."""
        if self._minimum is None:
            self._minimum = self._least_cost()
        return self._minimum

    def _least_cost(self) -> int:
        if self._priced is None and 0 in map(self.cost_of, self._extremes):
            return 0
        with self._named_at_a_limit():
            totals = reachable(self.amounts, self.low, self.high)
        return int(self.costs_of(totals).min(initial=FORBIDDEN))

    @cached_property
    def allowed(self) -> int:
        """How many tuples are not forbidden. They are counted without being listed."""
        ways = Counter({0: 1})
        for own in self.amounts:
            before, ways = ways, Counter()
            for amount, repeats in Counter(own).items():
                checkpoint()
                for total, count in before.items():
                    if total + amount <= self.high:
                        ways[total + amount] += count * repeats
            with self._named_at_a_limit():
                LISTED_TOTALS.check(len(ways), FEWER_TOTALS)
        return sum(count for total, count in ways.items() if self.cost_of(total) < FORBIDDEN)

    def _sliced(self, fixed: Mapping[int, int], scope: tuple[str, ...], shape: Shape) -> Table:
        start = sum(self.amounts[axis][value] for axis, value in fixed.items())
        if not scope:
            return Table((), self.cost_of(start))
        first, *others = self._amounts_of(scope)
        amounts = tuple(start + amount for amount in first), *others
        return Sum(self.name, self.number, scope, amounts, (self.low, self.high), self._priced)

    def _minimised_to(self, scope: tuple[str, ...]) -> Table:
        if not scope:
            return Table((), self.minimum())
        kept = self._amounts_of(scope)
        dropped = self._amounts_of(self._axes.keys() - set(scope))
        with self._named_at_a_limit():
            totals, rests = (reachable(each, 0, self.high) for each in (kept, dropped))
            if not (totals.size and rests.size):
                return Sum(self.name, self.number, scope, kept, (1, 0), None)
            sums = each_with_each(totals, rests)
        costs = self.costs_of(sums).reshape(totals.size, -1).min(axis=1)
        return Sum(self.name, self.number, scope, kept, (0, self.high), (totals, costs))

    @contextlib.contextmanager
    def _named_at_a_limit(self) -> Iterator[None]:
        try:
            yield
        except LimitError as error:
            raise LimitError(f"constraint {quoted(self.name)} {error.cause}") from None

    def _amounts_of(self, names: Iterable[str]) -> Amounts:
        return tuple(self.amounts[self._axes[name]] for name in names)

    def _list(self) -> Table:
        is_wide = self.size > ALWAYS_FULL or len(self.shape) > MOST_AXES
        may_be_short = is_wide and self._priced is None
        if (
            may_be_short
            and (few := few_tuples(self.amounts, self.low, self.high, True)) is not None
        ):
            places, forbidden = few
            cells = pack(np.zeros(forbidden.size, np.int64), forbidden)
            columns = columns_of(np.sort(places), self.shape)
            return from_listing(self.scope, self.shape, columns, cells)
        self._check_is_listable()
        costs = self.costs_of(total_of_each_tuple(self.amounts))
        return from_cells(self.scope, self.shape, pack_marked(costs))
