"""A shown table or vector as rows of text, for the terminal and for the replay page."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from dcop_actors.observe.columns import padded, width_of, wrapped
from dcop_actors.observe.payload import is_small, words
from dcop_actors.wording import printable

_MARKS = {"forbidden": "x", "filtered": "~", "dropped": "?"}
_MEANINGS = {"dropped": "forbidden or filtered"}
_UNITS = {"relative": "up to a constant", "agents": "in the agents' units"}
_GAP = "  "


class Grid(NamedTuple):
    axes: str
    """The variables of the rows, and after a backslash the one of the columns."""
    header: list[str]
    labels: list[list[str]]
    """Of each row."""
    cells: list[list[str]]
    units: str
    """Nothing if they are the user's own."""
    marks: list[str]
    """What those in its cells mean."""

    @property
    def caption(self) -> str:
        remarks = "; ".join(filter(None, [self.units, *self.marks]))
        return f"{self.axes} ({remarks})".lstrip() if remarks else self.axes


def take_grids(content: Mapping[str, Any]) -> tuple[dict[str, Any], list[tuple[str, Grid]]]:
    """The fields of a payload that say more than their grids, and each grid after its field's name.

    In those that are left, a table is an outline again.
    """
    grids: list[tuple[str, Grid]] = []

    def outlined(value: Any, field: str) -> Any:
        if isinstance(value, list):
            return [outlined(item, field) for item in value]
        if not isinstance(value, dict):
            return value
        if (grid := grid_of(value)) is None:
            return {key: outlined(item, field) for key, item in value.items()}
        grids.append((field, grid))
        return _Outline({key: value[key] for key in ("scope", "entries", "shape") if key in value})

    def says_more(value: Any) -> bool:
        items = value if isinstance(value, list) and value else [value]
        return not all(isinstance(item, _Outline) for item in items)

    fields = {field: outlined(value, field) for field, value in content.items()}
    return {field: value for field, value in fields.items() if says_more(value)}, grids


class _Outline(dict[str, Any]):
    pass


def grid_of(shown: Mapping[str, Any]) -> Grid | None:
    """None if it has no entries. It may come from a trace, and so be anything."""
    try:
        if "costs" in shown:
            return _table(shown)
        return _vectors(shown) if "rows" in shown and "shape" in shown else None
    except (LookupError, TypeError, ValueError):
        return None


def _table(shown: Mapping[str, Any]) -> Grid | None:
    names, values = _texts(shown["scope"]), list(map(_texts, shown["values"]))
    if len(names) != len(values) or not is_small(list(map(len, values))):
        return None
    rows = [shown["costs"] if names else [shown["costs"]]]
    for _ in names[:-1]:
        rows = [row for block in rows for row in block]
    labels = list(map(list, itertools.product(*values[:-1])))
    header = values[-1] if names else [""]
    axes = " \\ ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
    return _grid(axes, header, labels, rows, shown["units"], words)


def _vectors(shown: Mapping[str, Any]) -> Grid | None:
    rows = shown["rows"]
    header = _texts(shown["values"][0] if "values" in shown else range(len(rows[0])))
    if not is_small((len(rows), len(header))):
        return None
    labels = [[f"#{at}"] if len(rows) > 1 else [] for at in range(len(rows))]
    axes = ", ".join(_texts(shown.get("scope", ())))
    return _grid(axes, header, labels, rows, shown.get("units"), _rounded)


def _grid(
    axes: str, header: list[str], labels: list[list[str]], rows: Any, units: Any, spell: Any
) -> Grid | None:
    if not header or len(rows) != len(labels) or set(map(len, rows)) != {len(header)}:
        return None
    absent = {cell for row in rows for cell in row if isinstance(cell, str)}
    marks = [f"{_MARKS[word]} is {_MEANINGS.get(word, word)}" for word in _MARKS if word in absent]
    cells = [[_MARKS.get(cell) or printable(spell(cell)) for cell in row] for row in rows]
    return Grid(axes, header, labels, cells, _UNITS.get(units, ""), marks)


def _texts(values: Any) -> list[str]:
    return [printable(words(value)) for value in values]


def _rounded(cell: Any) -> str:
    if not isinstance(cell, float):
        return words(cell)
    return f"{cell:.3f}".rstrip("0").rstrip(".") if 0.01 <= abs(cell) < 1e9 else f"{cell:.2g}"


def grid_lines(grid: Grid, columns: int | None) -> Iterator[str]:
    """Without its axes. Values that do not fit go on below, with the labels once more."""
    start, count, label_columns = 0, len(grid.header), len(grid.labels[0])
    labels = padded([[""] * label_columns, *grid.labels], to_the_right=range(label_columns))
    cells = padded([grid.header, *grid.cells], to_the_right=range(count))
    while start < count:
        stop = start + 1
        while stop < count and _fits([*labels[0], *cells[0][start : stop + 1]], columns):
            stop += 1
        for own, row in zip(labels, cells, strict=True):
            if line := _GAP.join([*own, *row[start:stop]]).rstrip():
                yield from wrapped(line, columns)
        start = stop


def _fits(cells: Sequence[str], columns: int | None) -> bool:
    return columns is None or width_of(_GAP.join(cells)) <= columns
