"""The `plots`, `tables` and `labels` of a sweep file, checked before anything runs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, TypeVar, get_args

import msgspec

from dcop_actors.file_names import names_a_device
from dcop_actors.formats.scenario.schema import checked
from dcop_actors.formats.yaml.places import Place, PlacedError
from dcop_actors.lab.sweep import views
from dcop_actors.lab.sweep.estimates import Measure, Statistic
from dcop_actors.lab.sweep.file.networks import on_axis
from dcop_actors.lab.sweep.grid import Point, Run
from dcop_actors.lab.sweep.job import CLOCKS
from dcop_actors.lab.sweep.naming import Names, family_of
from dcop_actors.lab.sweep.records import COSTS, EFFORT_FAMILIES, MEASURES
from dcop_actors.model.domain import Scalar
from dcop_actors.wording import listed, printable, quoted, spelled, suggestion

_COUNTED_UNDER = {
    "cycles": ("cycles", "count cycles"),
    "simulated_seconds": ("timed", "have simulated time"),
    "lost_messages": ("timed", "lose messages"),
}
_KINDS_OF_RUN = ("seed", "outcome", "status", "problem.seed", "problem.file")
_OPEN_FAMILIES = (*EFFORT_FAMILIES, "iterations.", "opening.", "parameters.")
_FILE_NAME = re.compile(r"\w[\w .+-]{0,99}")

Several = str | list[str]


class _ViewSpec(msgspec.Struct, kw_only=True):
    title: Scalar | None = None
    where: dict[str, Any] = {}
    pool: Several = []
    statistic: str = "mean"
    intervals: bool = True


class _TableSpec(_ViewSpec, kw_only=True):
    values: Several
    rows: Several = []
    columns: Several = []


class _PlotSpec(_ViewSpec, kw_only=True):
    y: Several
    x: Several | None = None
    over: str | None = None
    best: bool = False
    since: Annotated[float, msgspec.Meta(ge=0, le=1e18)] = 0
    lines: Several = []
    panels: Several = []
    log: Several | None = None


S = TypeVar("S", bound=_ViewSpec)


class ViewReader:
    def __init__(self, runs: Sequence[Run], labels: Mapping[str, Scalar], place: Place) -> None:
        self._points = list({id(run.point): run.point for run in runs}.values())
        self.axes = views.axes_of(self._points)
        self._informative = views.informative(self.axes, self._points)
        self.names = Names(
            {
                column: printable(spelled(label))
                for name, label in labels.items()
                for column in self._meanings(name, (*place, name))
            }
        )

    def tables(self, written: Mapping[str, Any], place: Place) -> list[views.TableView]:
        tables = []
        for name, spec, at in self._specs(written, _TableSpec, place, "table"):
            named = self._named(spec, at, "rows", "columns")
            common = self._common(spec, name, "values", named, at)
            places = views.with_the_rest(named, views.DEFAULTS_IN_TABLES, self._informative)
            tables.append(views.TableView(rows=places["rows"], columns=places["columns"], **common))
        return tables

    def plots(self, written: Mapping[str, Any], place: Place) -> list[views.PlotView]:
        return [self._plot(*each) for each in self._specs(written, _PlotSpec, place, "plot")]

    def _plot(self, name: str, spec: _PlotSpec, at: Place) -> views.PlotView:
        if spec.over is not None:
            if spec.x is not None:
                raise PlacedError((*at, "over"), 'give "x" or "over", not both')
            _choose([spec.over], (*CLOCKS, "rounds"), (*at, "over"))
            _choose(_several(spec.y), COSTS[:1] if spec.over == "rounds" else COSTS, (*at, "y"))
        elif not spec.x:
            raise PlacedError(
                at, f'the plot {quoted(name)} needs "x", or "over" for a curve over time'
            )
        if spec.best and spec.over != "rounds":
            raise PlacedError((*at, "best"), '"best" goes only with "over: rounds"')
        if spec.since and spec.over is None:
            raise PlacedError((*at, "since"), '"since" goes only with "over"')
        named = self._named(spec, at, "x", "lines", "panels")
        common = self._common(spec, name, "y", named, at)
        if spec.over is not None and common["by_iteration"]:
            raise PlacedError((*at, "over"), '"over" does not go with the columns of iterations')
        places = views.with_the_rest(named, views.DEFAULTS_IN_PLOTS, self._informative)
        points = views.selected(self._points, self._on_axes(common["where"]))
        # Runs without that clock have not failed; they are left out.
        if spec.over in _COUNTED_UNDER:
            points = _counting(spec.over, points, (*at, "over"))
            common["where"]["schedule"] = [_COUNTED_UNDER[spec.over][0]]
        x, lines, panels = places["x"], places["lines"], places["panels"]
        if not named["panels"]:
            panels = views.panel_axes(points, panels, (*x, *lines))
        if (
            count := len(views.grouped(points, panels)) * len(common["measures"])
        ) > views.MOST_PANELS:
            cause = (
                f"the plot {quoted(name)} would have {count:,} panels, and {views.MOST_PANELS} fit"
            )
            raise PlacedError(at, f'{cause}; choose some with "where", or give "pool: problem"')
        log = None
        if spec.log is not None:
            log = frozenset(_choose(_several(spec.log), ("x", "y", "none"), (*at, "log")))
        common |= {"over": spec.over, "best": spec.best, "since": spec.since}
        return views.PlotView(x=x, lines=lines, panels=panels, log=log, **common)

    def _specs(
        self, written: Mapping[str, Any], kind: type[S], place: Place, noun: str
    ) -> Iterator[tuple[str, S, Place]]:
        taken = set()
        for name, entry in written.items():
            at = (*place, name)
            if not _FILE_NAME.fullmatch(name) or name.casefold() in taken:
                cause = f"{quoted(name)} cannot name the file of a {noun}"
                raise PlacedError(at, f"{cause}; use letters, digits and hyphens, unlike another's")
            if names_a_device(name):
                raise PlacedError(at, f"Windows allows no file named {quoted(name)}")
            taken.add(name.casefold())
            yield name, checked(entry, kind, at, f"the {noun} {quoted(name)}"), at

    def _named(self, spec: _ViewSpec, at: Place, *keys: str) -> dict[str, views.Columns]:
        named: dict[str, views.Columns] = {}
        for key in (*keys, "pool"):
            names = _several(getattr(spec, key) or [])
            named[key] = tuple(self._meanings(name, (*at, key))[0] for name in names)
        return named

    def _common(
        self, spec: _ViewSpec, name: str, key: str, named: Mapping[str, views.Columns], at: Place
    ) -> dict[str, Any]:
        if not (written := _several(getattr(spec, key))):
            raise PlacedError((*at, key), f"{quoted(key)} is an empty list")
        measures = tuple(self._measure(each, (*at, key)) for each in written)
        _choose([spec.statistic], get_args(Statistic), (*at, "statistic"))
        where = {}
        for column, wanted in spec.where.items():
            meaning = self._meanings(column, (*at, "where", column))[0]
            where[meaning] = wanted if isinstance(wanted, list) else [wanted]
            if meaning.startswith("network."):
                key = meaning.removeprefix("network.")
                where[meaning] = [on_axis(key, each) for each in where[meaning]]
        for column, values in self._on_axes(where).items():
            if not views.selected(self._points, {column: values}):
                known = [key[0] for key in views.grouped(self._points, (column,))]
                cause = f"no run has {quoted(column)} {listed(values)}; they have {listed(known)}"
                raise PlacedError((*at, "where"), cause)
        used = [*where, *(column for columns in named.values() for column in columns)]
        used += [column for each in measures for column in (each.column, each.per or "")]
        return {
            "name": name,
            "measures": measures,
            "title": None if spec.title is None else printable(spelled(spec.title)),
            "where": where,
            "statistic": spec.statistic,
            "intervals": spec.intervals and spec.statistic == "mean",
            "by_iteration": any(column.startswith("iterations.") for column in used),
            "pooled": bool(named["pool"]),
        }

    def _on_axes(self, where: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
        return {column: values for column, values in where.items() if column in self.axes}

    def _measure(self, written: str, place: Place) -> Measure:
        column, slash, per = (part.strip() for part in written.partition("/"))
        for name in (column, per) if slash else (column,):
            if name not in MEASURES and not name.startswith(_OPEN_FAMILIES):
                raise PlacedError(
                    place, f"unknown measure {quoted(name)}{suggestion(name, MEASURES)}"
                )
            if name in _COUNTED_UNDER:
                _counting(name, self._points, place)
        return Measure(column, per or None)

    def _meanings(self, name: str, place: Place) -> list[str]:
        """The columns that a name can stand for: `k` is short for `parameters.k`. Axes first."""
        axes = [axis for axis in self.axes if axis.partition(".")[2] == name]
        if len(axes) > 1 and name not in self.axes:
            raise PlacedError(place, f"{quoted(name)} is ambiguous; write {' or '.join(axes)}")
        exact = (*self.axes, *_KINDS_OF_RUN, *MEASURES)
        if name in self.axes or name in map(family_of, self.axes):
            return [name]
        if meanings := axes + [name] * (name in exact or name.startswith(_OPEN_FAMILIES)):
            return meanings
        known = [*(axis.rpartition(".")[2] for axis in self.axes), *exact]
        raise PlacedError(place, f"unknown column {quoted(name)}{suggestion(name, known)}")


def _counting(measure: str, points: Sequence[Point], place: Place) -> list[Point]:
    schedule, words = _COUNTED_UNDER[measure]
    if not (found := views.selected(points, {"schedule": [schedule]})):
        raise PlacedError(place, f'no run here would {words}; that needs "schedule: {schedule}"')
    return found


def _several(written: Several) -> list[str]:
    return [written] if isinstance(written, str) else written


def _choose(words: Sequence[str], known: Sequence[str], place: Place) -> Sequence[str]:
    for word in words:
        if word not in known:
            cause = f"{quoted(place[-1])} cannot be {quoted(word)} here{suggestion(word, known)}"
            raise PlacedError(place, cause)
    return words
