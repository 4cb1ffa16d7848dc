"""The immutable cost function that agents hold, add and send."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from contextvars import ContextVar
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcop_actors.model.cells import (
    FORBIDDEN,
    Array,
    Cells,
    Shape,
    forbidden_in,
    least_along,
    measured,
    pack_marked,
)
from dcop_actors.model.effort import checkpoint, claim_memory, count_checks
from dcop_actors.model.rows import Rows, allowed_count, rows_of

array_class: ContextVar[type[Array] | None] = ContextVar("array_class", default=None)
"""What `to_array` gives in place of a plain array. A check sets it, to see sums overflow."""


class Table:
    """A non-negative integer cost, or FORBIDDEN, for each tuple of values of `scope`.

    Roles hold, add and send tables, and never change one. A value is an index into its variable's
    domain, and a cost is in the unit that roles minimise, not in the user's.

    `costs` is an array or nested lists, with an axis for each variable of `scope`. Whole floats
    will do, with infinity for FORBIDDEN. Tables are equal if their scopes and all costs are.
    """

    __slots__ = ("_cells", "_minimum", "offset", "scope", "shape")

    scope: tuple[str, ...]
    """The names of its variables, in the order of its axes."""
    shape: tuple[int, ...]
    """How many values each variable of `scope` has."""
    offset: int
    """0, unless it is a constraint whose costs were shifted up to zero. Adding it undoes that."""
    _cells: Cells  # flat, in C order: numpy's limit on axes is then no limit on scopes
    _minimum: int | None

    def __init__(self, scope: Sequence[str], costs: ArrayLike) -> None:
        array = np.asarray(costs)
        if array.dtype.kind == "f" and ((array >= 0) & (array == np.rint(array))).all():
            array = np.minimum(array, np.float64(FORBIDDEN)).astype(np.uint64)
        if array.dtype.kind not in "iub" or array.size == 0 or array.min() < 0:
            raise ValueError("a table's costs are non-negative integers, FORBIDDEN or infinity")
        if len(set(scope)) != len(scope) or len(scope) != array.ndim:
            raise ValueError(f"a table with {array.ndim} axes needs as many distinct variables")
        self._fill(tuple(scope), array.shape, pack_marked(array.ravel()))

    @classmethod
    def _of(cls, scope: tuple[str, ...], shape: tuple[int, ...], cells: Cells) -> Self:
        """Adopt flat cells without checking or copying them."""
        table = cls.__new__(cls)
        table._fill(scope, shape, cells)
        return table

    @classmethod
    def _without_cells(cls, scope: tuple[str, ...], shape: Shape) -> Self:
        """For a subclass that stores its costs in another way."""
        table = cls.__new__(cls)
        table.scope, table.shape, table.offset, table._minimum = scope, shape, 0, None
        return table

    def _fill(self, scope: tuple[str, ...], shape: tuple[int, ...], cells: Cells) -> None:
        cells.array.setflags(write=False)
        self.scope, self.shape, self._cells = scope, shape, cells
        self.offset, self._minimum = 0, None

    @property
    def size(self) -> int:
        """How many tuples it has, allowed or not."""
        return math.prod(self.shape)

    @property
    def allowed(self) -> int:
        """How many tuples are not forbidden."""
        return allowed_count(self._summary())

    def cost(self, assignment: Mapping[str, int]) -> int:
        """The cost of the values in `assignment`, which may name other variables too.

        It counts as one constraint check.
        """
        count_checks(1)
        return self._cost(assignment)

    def _cost(self, assignment: Mapping[str, int]) -> int:
        cells, place = self._cells, -1
        if len(self.scope) == 2:  # by far the commonest
            (first, second), (rows, columns) = self.scope, self.shape
            row, column = assignment[first], assignment[second]
            if 0 <= row < rows and 0 <= column < columns:
                place = row * columns + column
        cost: int = cells.array.item(place if place >= 0 else self._place(assignment).start)
        is_forbidden = cells.has_forbidden and cost == forbidden_in(cells.array.dtype)
        return FORBIDDEN if is_forbidden else cost

    def to_array(self) -> NDArray[np.int64]:
        """A copy of the costs, with an axis for each variable.

        Adding anything to FORBIDDEN overflows, so add tables with a `Bucket`, or as floats.
        """
        costs = self._copy_as(np.int64, FORBIDDEN)
        return costs if (kind := array_class.get()) is None else costs.view(kind)

    def to_float_array(self) -> NDArray[np.float64]:
        """A copy of the costs as floats, with infinity for FORBIDDEN. They round above 2**53."""
        return self._copy_as(np.float64, np.inf)

    def _copy_as(self, kind: type[np.generic], forbidden: float) -> Array:
        claim_memory(self.size * np.dtype(kind).itemsize)
        array, _, has_forbidden = self._dense()
        costs = array.astype(kind)
        if has_forbidden:
            np.putmask(costs, array == forbidden_in(array.dtype), forbidden)
        return costs.reshape(self.shape)

    def minimum(self) -> int:
        """The least cost, or FORBIDDEN if no tuple is allowed."""
        if self._minimum is None:
            array = self._summary().array
            least = int(array.min(initial=forbidden_in(array.dtype)))
            self._minimum = FORBIDDEN if least == forbidden_in(array.dtype) else least
        return self._minimum

    def maximum(self) -> int:
        """The largest cost of an allowed tuple, or 0 if there is none."""
        array, _, has_forbidden = self._summary()
        allowed = array != forbidden_in(array.dtype) if has_forbidden else True
        return int(array.max(initial=0, where=allowed))

    def given(self, context: Mapping[str, int]) -> "Table":
        """The table on the remaining variables, once those in `context` have their values."""
        fixed, scope, shape = {}, [], []
        for axis, name in enumerate(self.scope):
            if name in context:
                fixed[axis] = self._value_on(axis, context)
            else:
                scope.append(name)
                shape.append(self.shape[axis])
        return self._sliced(fixed, tuple(scope), tuple(shape)) if fixed else self

    def project(self, names: Iterable[str]) -> "Table":
        """The table on `names`, in their order, with the least cost over all other variables.

        Names outside `scope` are ignored.
        """
        if (names := tuple(names)) == self.scope:
            return self
        sizes = dict(zip(self.scope, self.shape, strict=True))
        kept = {name: sizes[name] for name in names if name in sizes}
        if (scope := tuple(kept)) == self.scope:
            return self
        if len(scope) < len(self.scope):
            count_checks(self._summary().array.size)
        return self._projected(scope, tuple(kept.values())) if scope else Table((), self.minimum())

    def _sliced(self, fixed: Mapping[int, int], scope: tuple[str, ...], shape: Shape) -> "Table":
        array, ceiling, has_forbidden = self._cells
        sizes, place = [], []
        for axis, size in enumerate(self.shape):
            if size > 1:
                sizes.append(size)
                place.append(fixed.get(axis, slice(None)))
        part = array.reshape(sizes)[*place, np.newaxis].ravel()
        return Table._of(scope, shape, Cells(part, ceiling, has_forbidden))

    def _projected(self, scope: tuple[str, ...], shape: Shape) -> "Table":
        array, left, stride = self._cells.array, {}, self.size
        for name, size in zip(self.scope, self.shape, strict=True):
            stride //= size
            if name in scope:
                left[name] = size
            else:
                checkpoint()
                array = least_along(array, size, stride)
        cells = self._cells if array is self._cells.array else measured(array)
        unsorted = Table._of(tuple(left), tuple(left.values()), cells)
        if unsorted.scope == scope:
            return unsorted
        axes = [name for name in scope if left[name] > 1]
        ordered = unsorted._aligned({name: axis for axis, name in enumerate(axes)})
        return Table._of(scope, shape, ordered._replace(array=ordered.array.ravel()))

    def _listed_out(self) -> "Table":
        """The same costs, in a storage that joins and messages know."""
        return self

    def _summary(self) -> Cells:
        """The stored costs, in no particular layout."""
        return self._cells

    def _dense(self) -> Cells:
        return self._cells

    def _rows(self) -> Rows:
        return rows_of(self._cells, self.shape)

    def _costs_at(self, places: Array) -> Cells:
        return self._cells._replace(array=self._cells.array.take(places))

    def _value_on(self, axis: int, context: Mapping[str, int]) -> int:
        name, size = self.scope[axis], self.shape[axis]
        if not 0 <= (value := context[name]) < size:
            raise index_error(name, size, value)
        return int(value)

    def _place(self, context: Mapping[str, int], free: str | None = None) -> slice:
        """The cells in which `context` fixes all variables but `free`."""
        if len(self.scope) == 2:
            (first, second), (rows, columns) = self.scope, self.shape
            if free == first and 0 <= (column := context[second]) < columns:
                return slice(column, None, columns)
            if free == second and 0 <= (row := context[first]) < rows:
                return slice(row * columns, (row + 1) * columns)
        start, stride, length, axis = 0, 1, 1, 0
        for name in self.scope:  # `zip` would take as long as all the rest
            size, axis = self.shape[axis], axis + 1
            if name == free:
                start, stride, length = start * size, 1, size
            elif 0 <= (value := context[name]) < size:
                start, stride = start * size + value, stride * size
            else:
                raise index_error(name, size, value)
        return slice(start, start + stride * length, stride)

    def _line(self, variable: str, context: Mapping[str, int]) -> Cells:
        """The costs of each value of `variable`, with the others fixed by `context`."""
        array, ceiling, has_forbidden = self._cells
        return Cells(array[self._place(context, variable)], ceiling, has_forbidden)

    def _listed_line(self, variable: str, context: Mapping[str, int]) -> list[int]:
        cells = self._cells
        costs: list[int] = cells.array[self._place(context, variable)].tolist()
        return with_forbidden(costs, cells.array) if cells.has_forbidden else costs

    def _aligned(self, axes: Mapping[str, int]) -> Cells:
        """A view that broadcasts over `axes`, which may leave out variables with one value."""
        array, ceiling, has_forbidden = self._dense()
        places, sizes = [], []
        shape = [1] * len(axes)
        for name, size in zip(self.scope, self.shape, strict=True):
            if size > 1:
                places.append(axes[name])
                sizes.append(size)
                shape[axes[name]] = size
        if places != sorted(places):
            array = array.reshape(sizes).transpose([places.index(at) for at in sorted(places)])
        return Cells(array.reshape(shape), ceiling, has_forbidden)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        if (self.scope, self.shape) != (other.scope, other.shape):
            return False
        mine, theirs = ((*rows.keys, rows.costs) for rows in (self._rows(), other._rows()))
        return all(map(np.array_equal, mine, theirs))

    def __hash__(self) -> int:
        return hash((self.scope, self.shape))

    def __repr__(self) -> str:
        return f"Table({', '.join(self.scope)}: {self.size:,} entries)"


def uncounted_cost(table: Table, assignment: Mapping[str, int]) -> int:
    """For the runner, whose scoring is no agent's constraint check."""
    return table._cost(assignment)


def on_scope(table: Table, scope: tuple[str, ...]) -> Table:
    """A table of its own, on the same cells."""
    # `copy` would do for all, but takes longer than converting a small table afresh.
    twin = Table._of(scope, table.shape, table._cells) if type(table) is Table else copy.copy(table)
    twin.scope, twin.offset = scope, table.offset
    return twin


def summed_lines(
    tables: Iterable[Table], variable: str, size: int, context: Mapping[str, int]
) -> list[int]:
    """For each of the variable's `size` values. A table without it counts for every value."""
    lines = []
    for table in tables:
        line = table._listed_line(variable, context)
        lines.append(line * size if len(line) == 1 else line)
    count_checks(size * len(lines))
    return list(map(sum, zip(*lines, strict=True))) or [0] * size


def with_forbidden(costs: list[int], source: Array) -> list[int]:
    """Costs that were read from `source`, with FORBIDDEN in place of its type's own mark."""
    stored = forbidden_in(source.dtype)
    return [FORBIDDEN if cost == stored else cost for cost in costs]


def index_error(name: str, size: int, value: int) -> IndexError:
    return IndexError(f"{name} has values 0 to {size - 1}, not {value}")
