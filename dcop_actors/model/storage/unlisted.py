"""A global constraint as agents hold it: a table that computes its costs instead of listing them.

Looking up and fixing work at any width. Whatever needs all tuples lists them first, if they are
few enough.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Self

import numpy as np

from dcop_actors.model.cells import Array, Cells, Shape
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import TABLE_ENTRIES, LimitError
from dcop_actors.model.rows import Rows
from dcop_actors.model.storage.listing import MOST_AXES
from dcop_actors.model.table import Table
from dcop_actors.wording import quoted

_MOST_TRIED = 1 << 12  # tuples, to find the least or the largest cost


class GlobalConstraint(Table, ABC):
    """A sum, an all-different or a function: a table that computes its costs when asked.

    A role whose `global_form` is "whole" finds these in `global_constraints`. `cost`, `given` and
    `Role.local_costs` work at any width. An array, a join or a message lists all tuples first,
    and raises `InputError` if they are more than the limit on a table's entries.
    """

    name: str
    """The constraint's name in the problem, which others may share."""
    number: int
    """Its place among the problem's constraints, which no other has."""
    is_private: bool = False
    """Whether it is private to its keeper's owner. Agents of other owners hold an `Unseen`."""

    def __init__(self, name: str, number: int, scope: tuple[str, ...], shape: Shape) -> None:
        self.name, self.number, self.scope, self.shape = name, number, scope, shape
        self.offset, self._minimum = 0, None
        self._listing: Table | None = None
        self._axes = {variable: axis for axis, variable in enumerate(scope)}
        self._keeper = min(scope, default="")

    @property
    def keeper(self) -> str:
        """The variable of `scope` whose agent is to collect the values of the others."""
        return self._keeper

    def _kept_by(self, keeper: str | None) -> Self:
        """With a keeper of its own choosing, it is private."""
        if keeper is not None:
            self._keeper, self.is_private = keeper, True
        return self

    def axis_of(self, variable: str) -> int:
        """The place of `variable` in `scope`."""
        return self._axes[variable]

    @property
    @abstractmethod
    def ceiling(self) -> int:
        """A cost that no allowed tuple exceeds. It is known without listing them."""

    @abstractmethod
    def _cost_at(self, values: Sequence[int]) -> int: ...

    def minimum(self) -> int:
        """The least cost. With over 4,096 tuples it is only a lower bound, except in a `Sum`."""
        return self._listed_out().minimum() if self.size <= _MOST_TRIED else 0

    def maximum(self) -> int:
        """The largest cost of an allowed tuple. With over 4,096 tuples, only the `ceiling`."""
        return self._listed_out().maximum() if self.size <= _MOST_TRIED else self.ceiling

    def project(self, names: Iterable[str]) -> Table:
        scope = tuple(dict.fromkeys(name for name in names if name in self._axes))
        return self if scope == self.scope else self._minimised_to(scope)

    def _copy_as(self, kind: type[np.generic], forbidden: float) -> Array:
        self._check_is_listable()  # or the run would stop for want of memory, and not say why
        return super()._copy_as(kind, forbidden)

    def _minimised_to(self, scope: tuple[str, ...]) -> Table:
        return self._listed_out().project(scope)

    def _sliced(self, fixed: Mapping[int, int], scope: tuple[str, ...], shape: Shape) -> Table:
        values = [fixed.get(axis, 0) for axis in range(len(self.scope))]
        return _Part(self, values, scope, shape) if scope else Table((), self._cost_at(values))

    def _list(self) -> Table:
        def cost(values: Sequence[int]) -> int:
            checkpoint()
            return self._cost_at(values)

        self._check_is_listable()
        rows = itertools.product(*map(range, self.shape))
        costs = np.fromiter(map(cost, rows), np.int64, self.size)
        return Table(self.scope, costs.reshape(self.shape))

    def _values(self, context: Mapping[str, int], free: int | None = None) -> list[int]:
        axes = range(len(self.scope))
        return [0 if axis == free else self._value_on(axis, context) for axis in axes]

    def _cost(self, assignment: Mapping[str, int]) -> int:
        return self._cost_at(self._values(assignment))

    def _listed_line(self, variable: str, context: Mapping[str, int]) -> list[int]:
        if (axis := self._axes.get(variable)) is None:
            return [self._cost(context)]
        return self._costs_along(axis, self._values(context, axis))

    def _costs_along(self, axis: int, values: list[int]) -> list[int]:
        before, after = values[:axis], values[axis + 1 :]
        return [self._cost_at([*before, value, *after]) for value in range(self.shape[axis])]

    def _line(self, variable: str, context: Mapping[str, int]) -> Cells:
        return Table([variable], self._listed_line(variable, context))._cells

    def _listed_out(self) -> Table:
        if self._listing is None:
            self._listing = self._list()
            self._listing.offset = self.offset
        return self._listing

    def _check_is_listable(self) -> None:
        if self.size > TABLE_ENTRIES.most or len(self.shape) > MOST_AXES:
            raise LimitError(
                f"constraint {quoted(self.name)} has {Decimal(self.size):.1e} tuples, too many to "
                "list; `cost`, `given` and `local_costs` work on it as it is"
            )

    def _summary(self) -> Cells:
        return self._listed_out()._summary()

    def _dense(self) -> Cells:
        self._check_is_listable()
        return self._listed_out()._dense()

    def _rows(self) -> Rows:
        return self._listed_out()._rows()

    def _costs_at(self, places: Array) -> Cells:
        return self._listed_out()._costs_at(places)

    def __eq__(self, other: object) -> bool:
        """Two constraints differ without being listed, so that a role can key a dict by them."""
        if isinstance(other, GlobalConstraint) and other.number != self.number:
            return False
        return self is other or super().__eq__(other)

    __hash__ = Table.__hash__

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name}: {len(self.scope):,} variables)"


def ceiling_of(table: Table) -> int:
    """No allowed tuple costs more. A global constraint is not listed for it."""
    return table.ceiling if isinstance(table, GlobalConstraint) else table._summary().ceiling


class _Part(GlobalConstraint):
    """What is left of `whole` once the variables outside `scope` have their `values`."""

    def __init__(
        self, whole: GlobalConstraint, values: list[int], scope: tuple[str, ...], shape: Shape
    ) -> None:
        super().__init__(whole.name, whole.number, scope, shape)
        self._whole, self._given = whole, values
        self._open = list(map(whole.axis_of, scope))

    @property
    def ceiling(self) -> int:
        return self._whole.ceiling

    def _cost_at(self, values: Sequence[int]) -> int:
        return self._whole._cost_at(self._filled(values))

    def _sliced(self, fixed: Mapping[int, int], scope: tuple[str, ...], shape: Shape) -> Table:
        """A part of the whole again, as a chain of parts would outgrow the stack."""
        values = self._filled([fixed.get(axis, 0) for axis in range(len(self.scope))])
        return self._whole._sliced(dict(enumerate(values)), scope, shape)

    def _filled(self, values: Sequence[int]) -> list[int]:
        filled = self._given.copy()
        for axis, value in zip(self._open, values, strict=True):
            filled[axis] = value
        return filled
