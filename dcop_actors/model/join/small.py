"""Joins so small that working out how to do them would take longer than doing them.

A join's layout depends on how its tables overlap, and not on names or costs. A run has few such
patterns, so the latest are kept. With its layout known, a small join reads each table in the
join's own order with one look-up, and adds arrays of one shape, which numpy starts on soonest.
"""

import functools
import math
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import msgspec
import numpy as np

from dcop_actors.model.cells import (
    COST_TYPES,
    Array,
    Cells,
    Shape,
    clamp,
    forbidden_in,
    measured,
    narrowest_type,
    widened_array,
)
from dcop_actors.model.table import Table, index_error

SMALL_JOIN_ENTRIES = 1 << 12  # of the join
_MOST_READ = 1 << 18  # entries, from all its tables
_LAYOUTS_KEPT = 256
_PLACES_KEPT = 256  # at most 8 MiB
_FIXED = -1
_FEW_LINES = 32  # `reduceat` has their minima before `reduce` has begun


_Axes = Sequence[tuple[int, int]]
"""The number and the size of each variable of a table."""
_Fixed = tuple[tuple[int, int, int], ...]
"""The axis, size and stride of each variable of a table that the context fixes."""
Reading = tuple[_Fixed, Shape]
"""Of one table. The second is the arguments of its `_places`."""
Term = tuple[Array, int, bool]
"""As `Cells`, which take longer to make, with a cost for each entry of the join."""


class JoinLayout:
    """`pattern` has each table's shape, followed by the numbers of its variables.

    Number 0 is eliminated. Those below `ordered` come first, and then those of larger tables.
    """

    def __init__(self, ordered: int, *pattern: Any) -> None:
        items = iter(pattern)
        tables = [[(next(items), size) for size in shape] for shape in items]
        sizes: dict[int, int] = {}
        for table in sorted(tables, key=_open_entries, reverse=True):
            for number, size in table:
                if number != _FIXED and sizes.setdefault(number, size) != size:
                    raise _SizesDiffer(number, sizes[number], size)
        self.domain_size = sizes.pop(0, 1)
        self.separator = {number: sizes[number] for number in range(ordered) if number in sizes}
        self.separator |= sizes
        self.shape = tuple(self.separator.values())
        self.size = self.domain_size * (lines := math.prod(self.shape))
        self.is_small = (
            self.size <= SMALL_JOIN_ENTRIES and 0 < self.size * len(tables) <= _MOST_READ
        )
        self._tables = tables if self.is_small else []
        # A line has the values of one tuple. If lines are many, the join has a row for each value.
        self._rows = 1 if lines <= _FEW_LINES else self.domain_size

    @functools.cached_property
    def readings(self) -> tuple[Reading, ...]:
        own = {0: self.domain_size}
        others = {number: size for number, size in self.separator.items() if size > 1}
        axes = own | others if self._rows > 1 else others | own
        return tuple([_reading(table, axes, self._rows) for table in self._tables])

    @functools.cached_property
    def line_starts(self) -> Array | None:
        """Of a flat join whose lines have over one value."""
        return np.arange(0, self.size, self.domain_size) if self._rows < self.domain_size else None


_layout = functools.lru_cache(_LAYOUTS_KEPT)(JoinLayout)


class _SizesDiffer(Exception):
    """Holds a variable's number, and two sizes."""


def laid_out(
    variable: str, tables: Sequence[Table], order: Iterable[str], context: Container[str]
) -> tuple[tuple[str, ...], JoinLayout]:
    """The separator's names, and the layout."""
    numbers = {variable: 0}
    for name in order:
        if name not in numbers:
            numbers[name] = len(numbers)
    pattern: list[Any] = [len(numbers)]
    for table in tables:
        pattern.append(table.shape)
        for name in table.scope:
            pattern.append(_FIXED if name in context else numbers.setdefault(name, len(numbers)))
    names, separator = [*numbers], []
    try:
        layout = _layout(*pattern)
    except _SizesDiffer as error:
        number, first, second = error.args
        raise ValueError(f"tables give {names[number]} both {first} and {second} values") from None
    for number in layout.separator:
        separator.append(names[number])
    return tuple(separator), layout


def _open_entries(table: _Axes) -> int:
    entries = 1
    for number, size in table:
        if number != _FIXED:
            entries *= size
    return entries


def _reading(table: _Axes, axes: Mapping[int, int], rows: int) -> Reading:
    fixed, strides, stride = [], dict.fromkeys(axes, 0), 1
    for axis in reversed(range(len(table))):
        number, size = table[axis]
        if number == _FIXED:
            fixed.append((axis, size, stride))
        elif size > 1:
            strides[number] = stride
        stride *= size
    return tuple(fixed), (rows, *axes.values(), *strides.values())


@functools.lru_cache(_PLACES_KEPT)
def _places(rows: int, *sizes_and_strides: int) -> Array:
    """Where a table has each entry of the join, flat or in `rows`."""
    count = len(sizes_and_strides) // 2
    axes, strides = sizes_and_strides[:count], sizes_and_strides[count:]
    last = sum([(size - 1) * stride for size, stride in zip(axes, strides, strict=True)])
    cells = np.arange(last + 1)
    steps = [stride * cells.itemsize for stride in strides]
    places = np.ndarray(axes, cells.dtype, cells, 0, steps).flatten()
    return places.reshape(rows, -1) if rows > 1 else places


def terms_of(
    tables: Sequence[Table], readings: Iterable[Reading], context: Mapping[str, int]
) -> list[Term]:
    """The tables are stored densely."""
    terms: list[Term] = []
    for fixed, reading in readings:
        table = tables[len(terms)]  # `zip` would take as long as the look-up
        cells = table._cells
        array = cells.array
        for axis, size, stride in fixed:
            if not 0 <= (value := context[table.scope[axis]]) < size:
                raise index_error(table.scope[axis], size, value)
            array = array[int(value) * stride :]
        terms.append((array[_places(*reading)], cells.ceiling, cells.has_forbidden))
    return terms


class SmallSum(msgspec.Struct, gc=False):
    """A small join, built."""

    entries: Array
    """In the type that the kernel would take. Forbidden ones are not clamped."""
    ceiling: int
    has_forbidden: bool

    def clamped(self) -> Term:
        clamp(entries := self.entries.copy())
        return entries, self.ceiling, self.has_forbidden

    def least_of_lines(self, layout: JoinLayout) -> Cells:
        entries = self.entries
        if layout.line_starts is not None:
            return measured(np.minimum.reduceat(entries, layout.line_starts))
        return measured(np.minimum.reduce(entries) if entries.ndim > 1 else entries)

    def as_table(self, variable: str, scope: tuple[str, ...], layout: JoinLayout) -> Table:
        entries, ceiling, has_forbidden = self.clamped()
        cells = Cells(entries.T.ravel(), ceiling, has_forbidden)
        return Table._of((*scope, variable), (*layout.shape, layout.domain_size), cells)

    def best_value(
        self, scope: tuple[str, ...], layout: JoinLayout, context: Mapping[str, int]
    ) -> int:
        line = axis = 0
        for size in layout.shape:
            if not 0 <= (value := context[scope[axis]]) < size:
                raise index_error(scope[axis], size, value)
            line, axis = line * size + int(value), axis + 1
        entries, size = self.entries, layout.domain_size
        costs = entries[:, line] if entries.ndim > 1 else entries[line * size : (line + 1) * size]
        best = int(costs.argmin())
        return best if costs.item(best) < forbidden_in(costs.dtype) else 0


def added(terms: Sequence[Term]) -> SmallSum:
    """The first term's array may be overwritten."""
    ceilings, width, may_forbid = 0, 1, False
    for array, ceiling, has_forbidden in terms:
        ceilings, may_forbid = ceilings + ceiling, may_forbid or has_forbidden
        if array.itemsize > width:
            width = array.itemsize
    dtype = COST_TYPES[width]
    if ceilings >= (forbidden := forbidden_in(dtype)):
        forbidden = forbidden_in(dtype := narrowest_type(ceilings))

    total, peak = None, 0
    for array, ceiling, has_forbidden in terms:
        if array.dtype is not dtype:
            array = widened_array(array, has_forbidden, dtype)
        peak += (step := forbidden if has_forbidden else ceiling)
        if total is None:
            total = array
            continue
        if peak > 2 * forbidden:
            clamp(total)
            peak = forbidden + step
        total += array
    assert total is not None
    return SmallSum(total, ceilings, may_forbid)
