"""One figure: a panel for each measure and group of problems, a line for each algorithm."""

import io
import itertools
import math
import textwrap
import warnings
from collections.abc import Sequence

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dcop_actors.lab.sweep.estimates import CONFIDENCE
from dcop_actors.lab.sweep.naming import Names
from dcop_actors.lab.sweep.records import Record
from dcop_actors.lab.sweep.reports.panels import Panel, Pen, plain_text
from dcop_actors.lab.sweep.reports.tables import STATISTIC_WORDS
from dcop_actors.lab.sweep.views import MOST_PANELS, PlotView, grouped

# Okabe and Ito's colours, which the colour-blind can tell apart. Markers do the same in print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
_MARKERS = "osDvPh*<>"
_DASHES = ("-", "-.", ":")
_PANEL_INCHES = 3.3, 2.6
_INCHES_A_LETTER = 0.068
_MOST_IN_LEGEND = 40
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}


def rendered(view: PlotView, records: Sequence[Record], names: Names) -> dict[str, bytes]:
    """By suffix. The user's own matplotlib settings are left out: `usetex` would run their text."""
    files = {}
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = drawn(view, records, names)
        for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
            figure.savefig(buffer := io.BytesIO(), format=suffix, dpi=150, metadata=metadata)
            files[suffix] = buffer.getvalue()
    return files


def drawn(view: PlotView, records: Sequence[Record], names: Names) -> Figure:
    groups, lines = grouped(records, view.panels), list(grouped(records, view.lines))
    titled = list(zip(names.groups(view.panels, list(groups)), groups.values(), strict=True))
    cells = list(itertools.product(view.measures, titled or [("", [])]))[:MOST_PANELS]
    pens = {key: _pen(at) for at, key in enumerate(lines)}
    across = _columns(len(view.measures), len(titled))
    down = math.ceil(len(cells) / across)
    width = max(_PANEL_INCHES[0] * across, 5.2)
    figure = Figure(layout="constrained")
    panels = []
    for at, (measure, (title, members)) in enumerate(cells):
        panels.append(
            panel := Panel(figure.add_subplot(down, across, at + 1), view, measure, names)
        )
        panel.draw(members, pens, title if len(titled) > 1 else "", width / across)

    entries: list[tuple[Artist, str]] = []
    if len(lines) > 1 or view.title is None:
        for key, label in zip(lines, names.groups(view.lines, lines), strict=True):
            if handles := [panel.handles[key] for panel in panels if key in panel.handles]:
                entries += [(handles[0], label)] * bool(label)
    if len(entries) > _MOST_IN_LEGEND:
        entries[_MOST_IN_LEGEND:] = [(Line2D([], [], linestyle=""), "and more")]
    if view.title is not None:
        figure.suptitle(plain_text(view.title), fontsize=10, wrap=True)
    below = max(panel.inches_below for panel in panels)
    height = (_PANEL_INCHES[1] + below) * down + 0.3 * bool(view.title) + 0.4 * (len(cells) == 1)
    _add_footer(figure, entries, _notes(view, panels), width, height)
    return figure


def _pen(at: int) -> Pen:
    dashes = _DASHES[at // len(_COLOURS) % len(_DASHES)]
    return Pen(_COLOURS[at % len(_COLOURS)], _MARKERS[at % len(_MARKERS)], dashes)


def _columns(measures: int, groups: int) -> int:
    if measures > 1 and 1 < groups <= 4:
        return groups
    count = measures * max(groups, 1)
    return 2 if count == 4 else min(count, 4 if count > 6 else 3)


def _notes(view: PlotView, panels: Sequence[Panel]) -> list[str]:
    """What a caption would have to say."""
    notes = []
    if (counts := {count for panel in panels for count in panel.counts}) - {1}:
        count = " to ".join(f"{each:,}" for each in sorted({min(counts), max(counts)}))
        spread = ""
        if any(panel.has_spread for panel in panels):
            intervals = f", with {CONFIDENCE * 100:g} % confidence intervals"
            spread = "; bands span all runs" if view.over else intervals
        pooled = ", pooled" * view.pooled
        notes.append(f"{STATISTIC_WORDS[view.statistic]} of {count} runs{pooled}{spread}.")
    return notes + list(dict.fromkeys(note for panel in panels for note in panel.notes))


def _add_footer(
    figure: Figure,
    entries: Sequence[tuple[Artist, str]],
    notes: Sequence[str],
    width: float,
    height: float,
) -> None:
    """The legend above the notes, in a strip that is added to the height that the panels have."""
    lines = textwrap.wrap(" ".join(notes), int(width / _INCHES_A_LETTER * 1.15))
    labels = [plain_text(label) for _, label in entries]
    fitting = max(int(width / (0.65 + _INCHES_A_LETTER * max(map(len, labels), default=0))), 1)
    rows = math.ceil(len(labels) / fitting)
    for_notes = 0.14 * len(lines) + 0.04
    strip = for_notes + 0.2 * rows + 0.1 * bool(rows)
    figure.set_size_inches(width, height := height + strip)
    figure.set_layout_engine("constrained", rect=(0, strip / height, 1, 1 - strip / height))
    if labels:
        figure.legend(
            [handle for handle, _ in entries],
            labels,
            loc="lower center",
            bbox_to_anchor=(0.5, for_notes / height),
            borderaxespad=0,
            ncols=math.ceil(len(labels) / rows),
        )
    text = "\n".join(lines)
    figure.text(0.5, 0.04 / height, text, ha="center", va="bottom", fontsize=7.5, color="#444444")
