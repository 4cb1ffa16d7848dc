"""Joins so small that working out how to do them would take longer than doing them.

A join's layout depends on how its tables overlap, and not on names or costs. A run has few such
patterns, so the latest are kept. With its layout known, a small join reads each table in the
join's own order with one look-up, and adds arrays of one shape, which numpy starts on soonest.
"""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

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
from dcop_actors.model.table import Table

SMALL_ENTRIES = 1 << 12  # of the join
_LARGEST_TABLE = 1 << 16  # which a context can make small
_LAYOUTS_KEPT = 1024
_PLACES_KEPT = 256  # at most 8 MiB
_FIXED = -1


class _Reading(NamedTuple):
    """Of one table."""

    fixed: tuple[tuple[int, int, int], ...]
    """The axis, size and stride of each of its variables that the context fixes."""
    strides: Shape
    """For each axis of the join."""


class Layout(NamedTuple):
    domain_size: int
    separator: tuple[int, ...]
    """Variables, by their numbers."""
    shape: Shape
    """Of the separator."""
    size: int
    axes: Shape = ()
    """Of the join: the domain, and those of the separator that have over one value."""
    readings: tuple[_Reading, ...] = ()
    """Empty unless the join is small."""


class _SizesDiffer(Exception):
    """Holds a variable's number, and two sizes."""


def laid_out(
    variable: str, tables: Sequence[Table], order: Iterable[str], context: Mapping[str, int]
) -> tuple[tuple[str, ...], Layout]:
    """The separator's names, and the layout. Those not in `order` follow, larger tables' first."""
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


@functools.lru_cache(_LAYOUTS_KEPT)
def _layout(ordered: int, *pattern: Any) -> Layout:
    """`pattern` has each table's shape, followed by the numbers of its variables."""
    items = iter(pattern)
    tables = [[(next(items), size) for size in shape] for shape in items]
    left_open = [[axis for axis in table if axis[0] != _FIXED] for table in tables]
    sizes: dict[int, int] = {}
    for table in sorted(left_open, key=_entries, reverse=True):
        for number, size in table:
            if sizes.setdefault(number, size) != size:
                raise _SizesDiffer(number, sizes[number], size)
    domain_size = sizes.pop(0, 1)
    sizes = {number: sizes[number] for number in range(ordered) if number in sizes} | sizes
    shape = tuple(sizes.values())
    layout = Layout(domain_size, tuple(sizes), shape, domain_size * math.prod(shape))
    if layout.size > SMALL_ENTRIES or any(_entries(table) > _LARGEST_TABLE for table in tables):
        return layout
    axes = {0: domain_size} | {number: size for number, size in sizes.items() if size > 1}
    readings = tuple([_reading(table, axes) for table in tables])
    return layout._replace(axes=tuple(axes.values()), readings=readings)


def _entries(table: Sequence[tuple[int, int]]) -> int:
    return math.prod([size for _, size in table])


def _reading(table: Sequence[tuple[int, int]], axes: Mapping[int, int]) -> _Reading:
    fixed, strides, stride = [], dict.fromkeys(axes, 0), _entries(table)
    for axis, (number, size) in enumerate(table):
        stride //= size
        if number == _FIXED:
            fixed.append((axis, size, stride))
        elif size > 1:
            strides[number] = stride
    return _Reading(tuple(fixed), tuple(strides.values()))


@functools.lru_cache(_PLACES_KEPT)
def _places(axes: Shape, strides: Shape) -> Array:
    """Where a table has each entry of the join. There is a row for each value, if over one."""
    last = sum([(size - 1) * stride for size, stride in zip(axes, strides, strict=True)])
    cells = np.arange(last + 1)
    steps = [stride * cells.itemsize for stride in strides]
    places = np.ndarray(axes, cells.dtype, cells, 0, steps).flatten()
    return places.reshape(axes[0], -1) if axes[0] > 1 else places


def small_join(tables: Sequence[Table], layout: Layout, context: Mapping[str, int]) -> Cells | None:
    """What the kernel would give, in the same type, unless a table is stored in another way."""
    ceilings, width = 0, 1
    for table in tables:
        if type(table) is not Table:
            return None
        array, ceiling, _ = table._cells
        ceilings += ceiling
        if array.itemsize > width:
            width = array.itemsize
    dtype = COST_TYPES[width]
    if ceilings >= (forbidden := forbidden_in(dtype)):
        forbidden = forbidden_in(dtype := narrowest_type(ceilings))

    axes, total, peak = layout.axes, None, 0
    for table, (fixed, strides) in zip(tables, layout.readings):  # noqa: B905 (a keyword slows it)
        array, ceiling, has_forbidden = table._cells
        for axis, size, stride in fixed:
            if not 0 <= (value := context[table.scope[axis]]) < size:
                table._value_on(axis, context)  # which says what is wrong
            array = array[int(value) * stride :]
        term = array[_places(axes, strides)]
        if term.dtype is not dtype:
            term = widened_array(term, has_forbidden, dtype)
        step = forbidden if has_forbidden else ceiling
        if total is None:
            total = term
        else:
            if peak + step > 2 * forbidden:
                clamp(total)
                peak = forbidden
            total += term
        peak += step
    assert total is not None
    return measured(np.minimum.reduce(total) if total.ndim > 1 else total)
