"""One measure on one pair of axes. A point whose runs did not all finish always says so."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from dcop_actors.lab.sweep.estimates import Estimate, Measure, estimate, unfinished
from dcop_actors.lab.sweep.naming import Names, tick
from dcop_actors.lab.sweep.records import Record
from dcop_actors.lab.sweep.reports.curves import curve_of, predates
from dcop_actors.lab.sweep.reports.tags import Tag, draw_tags
from dcop_actors.lab.sweep.views import Key, PlotView, grouped

_WIDE_RANGE = 30
_MOST_TICKS = 9
_INCHES_A_LETTER = 0.075
_SHARE = "A fraction counts the runs that hit a limit or failed."
_SHARE_OF_CURVES = "A fraction counts the runs that hit a limit, failed or have no value."
_TOO_OLD = "Runs that an earlier release saved lack this clock; --redo all repeats them."
_HALF_BAR = "An interval that reaches far below the rest has only its upper half."
_AT_LEAST = "\N{WHITE UP-POINTING TRIANGLE} is a lower bound."
_NO_VALUE = "\N{MULTIPLICATION SIGN} at the top: no run has a value."


class Pen(NamedTuple):
    colour: str
    marker: str
    dashes: Any

    @property
    def size(self) -> float:
        """The first two differ, so that one shows under the other where their values are equal."""
        return {"o": 6, "s": 3.8, "D": 4, "*": 7}.get(self.marker, 5)


def plain_text(text: str, most: int = 90) -> str:
    """matplotlib would read what stands between two dollar signs as a formula."""
    if len(text) > most:
        text = f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[-(most // 2) :]}"
    return text.replace("$", r"\$")


class Panel:
    def __init__(self, axes: Axes, view: PlotView, measure: Measure, names: Names) -> None:
        self._axes, self._view, self._measure, self._names = axes, view, measure, names
        self.handles: dict[Key, Artist] = {}
        self.notes: list[str] = []
        self.counts: set[int] = set()
        self.has_spread = False
        self.inches_below = 0.0
        """That slanted tick labels need."""
        self._heights: list[float] = []
        self._bars: list[tuple[float, float, float, str]] = []
        self._marks: list[tuple[float, float]] = []
        self._tags: list[Tag] = []

    def draw(
        self, records: Sequence[Record], pens: Mapping[Key, Pen], title: str, inches: float
    ) -> None:
        view, axes = self._view, self._axes
        axes.set_title(textwrap.fill(plain_text(title), int(inches / _INCHES_A_LETTER) - 6))
        is_best = view.best or (
            view.over not in (None, "rounds") and self._measure.column == "cost"
        )
        axes.set_ylabel(plain_text("Best cost" if is_best else self._names.measure(self._measure)))
        lines = grouped(records, view.lines)
        keys = list(grouped(records, view.x))
        if view.over is not None:
            self._draw_curves(lines, pens, view.over)
        elif len(view.x) == 1 and _are_numbers([key[0] for key in keys]):
            self._draw_lines(lines, pens, sorted(key[0] for key in keys if key[0] is not None))
        else:
            self._draw_categories(lines, pens, keys, inches)
        self._scale(axes.yaxis, "y", self._heights)
        self._draw_bars()
        draw_tags(axes, self._tags, self._marks)
        if not self.handles:
            axes.text(0.5, 0.5, "no run has a value", ha="center", transform=axes.transAxes)

    def _draw_lines(
        self, lines: Mapping[Key, list[Record]], pens: Mapping[Key, Pen], ticks: list[float]
    ) -> None:
        axes = self._axes
        for key, records in lines.items():
            pen, estimates = pens[key], self._estimates(records)
            if (level := estimates.pop((None,), None)) is not None:
                self._draw_level(key, level, pen, (ticks[0] + ticks[:2][-1]) / 2)
            if points := [(x, estimates[(x,)]) for x in ticks if (x,) in estimates]:
                heights = [self._mark(x, found, pen) for x, found in points]
                axes.plot([x for x, _ in points], heights, color=pen.colour, linestyle=pen.dashes)
                self.handles[key] = _handle(pen)
        axes.set_xlabel(plain_text(self._names.title(self._view.x[0])))
        axes.update_datalim([(ticks[0], 0), (ticks[-1], 0)], updatey=False)
        axes.margins(x=0.08)
        self._scale(axes.xaxis, "x", ticks)
        places = axes.xaxis.get_transform().transform(ticks)
        gaps = places[1:] - places[:-1]
        if len(ticks) == 1 or gaps.min() * (_MOST_TICKS + 3) > gaps.sum():
            axes.set_xticks(ticks, [tick(self._view.x[0], x) for x in ticks])
            axes.xaxis.set_minor_locator(NullLocator())

    def _draw_level(self, key: Key, level: Estimate, pen: Pen, free: float) -> None:
        """An algorithm without the parameter is a baseline across the panel."""
        if (height := level.value(self._view.statistic)) is not None:
            self._axes.axhline(height, color=pen.colour, linestyle="--")
            self._axes.update_datalim([(free, height)], updatex=False)
            self._heights.append(height)
        if level.cut_short:
            self._mark(free, level, pen)
        self.handles[key] = _handle(Pen(pen.colour, "", "--"))

    def _draw_categories(
        self,
        lines: Mapping[Key, list[Record]],
        pens: Mapping[Key, Pen],
        keys: Sequence[Key],
        inches: float,
    ) -> None:
        step = min(0.7 / max(len(lines), 1), 0.16)
        for at, (key, records) in enumerate(lines.items()):
            for category, found in self._estimates(records).items():
                self._mark(
                    keys.index(category) + (at - (len(lines) - 1) / 2) * step, found, pens[key]
                )
            self.handles[key] = _handle(pens[key]._replace(dashes=""))
        title, labels = self._names.heading(self._view.x, keys)
        labels = [plain_text(label, 36) for label in labels]
        longest = max(map(len, labels), default=0) * _INCHES_A_LETTER
        slanted: dict[str, Any] = {}
        if longest * len(keys) > inches - 0.8:
            slanted = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
            self.inches_below = longest * 0.6
        self._axes.set_xticks(range(len(keys)), labels, **slanted)
        self._axes.set_xlim(-0.5, max(len(keys), 1) - 0.5)
        self._axes.set_xlabel(plain_text(title))

    def _draw_curves(
        self, lines: Mapping[Key, list[Record]], pens: Mapping[Key, Pen], clock: str
    ) -> None:
        axes, view, ends = self._axes, self._view, []
        for key, records in lines.items():
            pen, column = pens[key], self._measure.column
            curve = curve_of(
                records, column, clock, view.statistic, best=view.best, since=view.since
            )
            self.counts.add(len(records))
            cut = max(
                sum(unfinished(records).values()), len(records) - (curve.runs if curve else 0)
            )
            tag = f"{cut}/{len(records)}"
            self.notes += [_SHARE_OF_CURVES] * bool(cut)
            self.notes += [_TOO_OLD] * any(predates(record, clock) for record in records)
            self.handles[key] = _handle(pen)
            if curve is None:
                self._tags.append(Tag(-1, None, tag, pen.colour))
                self.notes.append(_NO_VALUE)
                continue
            times, values = curve.times, curve.values
            axes.step(times, values, where="post", color=pen.colour, linestyle=pen.dashes)
            axes.plot(times[-1], values[-1], color=pen.colour, marker=pen.marker, ms=pen.size)
            self._marks.append((times[-1], values[-1]))
            self._tags += [Tag(times[-1], values[-1], tag, pen.colour)] * bool(cut)
            if self._view.intervals and curve.runs > 1:
                band: dict[str, Any] = {"color": pen.colour, "alpha": 0.12, "linewidth": 0}
                axes.fill_between(times, curve.least, curve.most, step="post", **band)
                self.has_spread = True
            self._heights += [curve.least.min(), curve.most.max()]
            ends += [times[0], times[-1]]
        axes.set_xlabel(plain_text(self._names.title(clock)))
        self._scale(axes.xaxis, "x", ends)
        self._tags = [
            tag._replace(x=axes.get_xlim()[1]) if tag.x < 0 else tag for tag in self._tags
        ]

    def _estimates(self, records: Sequence[Record]) -> dict[Key, Estimate]:
        groups = grouped(records, self._view.x)
        self.counts.update(map(len, groups.values()))
        return {key: estimate(group, self._measure) for key, group in groups.items()}

    def _mark(self, x: float, found: Estimate, pen: Pen) -> float:
        height = found.value(self._view.statistic)
        if found.cut_short:
            self._tags.append(Tag(x, height, f"{found.cut_short}/{found.runs}", pen.colour))
            self.notes += [_SHARE, *[_AT_LEAST] * found.at_least, *[_NO_VALUE] * (height is None)]
        elif 0 < found.count < found.runs:
            self._tags.append(Tag(x, height, f"n={found.count}", pen.colour))
            self.notes.append("n: only so many runs have a value.")
        if height is None:
            return float("nan")
        self._axes.plot(
            x,
            height,
            color=pen.colour,
            marker="^" if found.at_least else pen.marker,
            markersize=8 if found.at_least else pen.size,
            markerfacecolor="white" if found.cut_short else pen.colour,
            zorder=3,
        )
        self._heights.append(height)
        self._marks.append((x, height))
        if self._view.intervals and found.margin:
            self._bars.append((x, height, found.margin, pen.colour))
        return height

    def _draw_bars(self) -> None:
        """A log scale has no room for an interval that reaches zero, or nearly."""
        is_log = self._axes.get_yscale() != "linear"
        for x, height, margin, colour in self._bars:
            self.has_spread = True
            ends, marked = [height - margin, height + margin], [0, 1]
            if is_log and ends[0] * 4 < min(self._heights):
                ends[0], marked = height, [1]
                self.notes.append(_HALF_BAR)
            self._axes.plot(
                [x, x], ends, marker="_", markevery=marked, color=colour, alpha=0.55, linewidth=0.9
            )

    def _scale(self, axis: Axis, name: str, values: Sequence[float]) -> None:
        positive = [value for value in values if value > 0]
        ratio = max(positive, default=1) / min(positive, default=1)
        is_wide = ratio >= _WIDE_RANGE and min(values) >= 0
        set_scale = self._axes.set_xscale if name == "x" else self._axes.set_yscale
        if not positive or not (is_wide if self._view.log is None else name in self._view.log):
            are_whole = all(value % 1 == 0 for value in values)
            axis.set_major_locator(MaxNLocator(5, integer=are_whole, steps=[1, 2, 2.5, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        elif len(positive) < len(values):
            set_scale("symlog", linthresh=10 ** math.floor(math.log10(min(positive))))
        else:
            set_scale("log")
            axis.set_minor_formatter(NullFormatter())
            if ratio < 200:  # too few powers of ten to read values from
                wide = (1, 3) if name == "x" and ratio > _WIDE_RANGE else (1, 2, 5)  # or they touch
                steps = wide if ratio > 10 else (1, 2, 3, 5) if ratio > 3 else range(1, 10)
                axis.set_major_locator(LogLocator(subs=steps, numticks=20))
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _handle(pen: Pen) -> Line2D:
    return Line2D([], [], color=pen.colour, marker=pen.marker, ms=pen.size, linestyle=pen.dashes)


def _are_numbers(values: Sequence[Any]) -> bool:
    known = [value for value in values if value is not None]
    return bool(known) and all(type(value) in (int, float) for value in known)
