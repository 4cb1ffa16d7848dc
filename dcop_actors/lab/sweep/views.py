"""What a table or a plot shows, and how it divides the runs into groups."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import msgspec

from dcop_actors.lab.sweep.estimates import Measure, Statistic
from dcop_actors.lab.sweep.naming import family_of
from dcop_actors.lab.sweep.records import Record, hashable
from dcop_actors.wording import spelled

MOST_PANELS = 24
DEFAULTS_IN_TABLES = {"problem": "rows", "algorithm": "rows", "network": "rows"}
DEFAULTS_IN_PLOTS = {"problem": "panels", "algorithm": "lines", "network": "panels"}

Columns = tuple[str, ...]
Key = tuple[Any, ...]


class View(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    measures: tuple[Measure, ...]
    title: str | None = None
    where: Mapping[str, Sequence[Any]] = {}
    statistic: Statistic = "mean"
    intervals: bool = True
    by_iteration: bool = False
    pooled: bool = False


class TableView(View, frozen=True, kw_only=True):
    rows: Columns
    columns: Columns


class PlotView(View, frozen=True, kw_only=True):
    x: Columns
    over: str | None = None
    """In place of `x`: the clock against which the curve of each run is drawn."""
    best: bool = False
    """Over rounds: the best cost so far, and not that of each round."""
    since: float = 0
    """The time on that clock at which the curves start."""
    lines: Columns
    panels: Columns
    log: frozenset[str] | None = None
    """None leaves it to the range of the values."""


def selected(records: Iterable[Record], where: Mapping[str, Sequence[Any]]) -> list[Record]:
    def is_among(value: Any, wanted: Sequence[Any]) -> bool:
        return value in wanted or spelled(value) in map(spelled, wanted)

    return [
        record
        for record in records
        if all(is_among(record.get(column), wanted) for column, wanted in where.items())
    ]


def grouped(records: Iterable[Record], columns: Columns) -> dict[Key, list[Record]]:
    """In the order of the file."""
    groups: dict[Key, list[Record]] = {}
    for record in records:
        groups.setdefault(tuple(hashable(record.get(c)) for c in columns), []).append(record)
    return groups


def axes_of(points: Iterable[Record]) -> Columns:
    order = ("problem", "algorithm", "parameters", "tree", "schedule", "network")
    seen = dict.fromkeys(axis for point in points for axis in point)
    return tuple(sorted(seen, key=lambda axis: order.index(axis.partition(".")[0])))


def informative(axes: Columns, points: Sequence[Record]) -> Columns:
    """The axes, without the settings that all networks share: the schedule says as much."""
    return tuple(
        axis
        for axis in axes
        if family_of(axis) != "network"
        or len(grouped(selected(points, {"schedule": ["timed"]}), (axis,))) > 1
    )


def with_the_rest(
    places: Mapping[str, Columns], defaults: Mapping[str, str], axes: Columns
) -> dict[str, Columns]:
    """Give every axis a place, so that unlike runs are never averaged by an oversight.

    One that is not named goes with its family, such as `problem`, or else to its default place.
    """
    filled = dict(places)
    named = {column: place for place, columns in places.items() for column in columns}
    for axis in axes:
        if axis not in named:
            family = family_of(axis)
            filled[named.get(family, defaults[family])] += (axis,)
    return filled


def panel_axes(points: Sequence[Record], panels: Columns, others: Columns) -> Columns:
    """Without the settings that only follow another, as a number of meetings may follow people."""
    count = len(grouped(points, (*panels, *others)))
    for axis in reversed(panels):
        fewer = tuple(other for other in panels if other != axis)
        is_needless = axis != "problem" and len(grouped(points, (*fewer, *others))) == count
        if is_needless and len(grouped(points, fewer)) < len(grouped(points, panels)):
            panels = fewer
    return panels
