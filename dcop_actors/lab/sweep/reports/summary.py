"""The summary of a sweep: for each point of the grid, how its runs ended and what they took."""

from collections.abc import Iterator, Sequence

from dcop_actors.lab.sweep.estimates import CONFIDENCE, Estimate, Measure, estimate, unfinished
from dcop_actors.lab.sweep.job import OUTCOMES
from dcop_actors.lab.sweep.naming import NOTHING, Names, bounded, endings, number
from dcop_actors.lab.sweep.records import EFFORT_FAMILIES, MEASURES, Record, columns_of
from dcop_actors.lab.sweep.reports.markup import Cells, as_latex, as_markdown, markdown_text
from dcop_actors.lab.sweep.reports.tables import CUT_SHORT, label_columns
from dcop_actors.lab.sweep.views import Columns, grouped, informative

_AT_A_GLANCE = ("cost", "messages", "seconds")
_IN_DETAIL = (
    *("cost", "messages", "bytes", "max_message_bytes", "cycles", "nccc", "seconds"),
    *("simulated_seconds", "lost_messages"),
)
_STATISTICS = ("count", "at_least", "mean", "ci_low", "ci_high", "median", "min", "max")


class Summary:
    def __init__(self, records: Sequence[Record], axes: Columns, names: Names) -> None:
        self._axes, self._names = axes, names
        self._groups = grouped(records, axes)
        counted = [column for column in columns_of(records) if column.startswith(EFFORT_FAMILIES)]
        self._estimates = {
            column: [estimate(group, Measure(column)) for group in self._groups.values()]
            for column in (*MEASURES, *counted)
        }
        shown = informative(axes, records)
        self._header, self._labels = label_columns(shown, list(grouped(records, shown)), names)

    @property
    def columns(self) -> list[str]:
        return [*self._axes, "measure", "runs", *OUTCOMES, *_STATISTICS]

    def records(self) -> Iterator[Record]:
        for at, (key, group) in enumerate(self._groups.items()):
            counts = dict.fromkeys(OUTCOMES, 0) | unfinished(group)
            counts["finished"] = len(group) - sum(counts.values())
            for column, estimates in self._estimates.items():
                found = estimates[at]
                if found.count or column in _AT_A_GLANCE:
                    low, high = _interval(found)
                    yield {
                        **dict(zip(self._axes, key, strict=True)),
                        "measure": column,
                        "runs": found.runs,
                        **counts,
                        **{name: getattr(found, name, None) for name in _STATISTICS},
                        "ci_low": low,
                        "ci_high": high,
                    }

    def at_a_glance(self) -> Cells:
        shown = [*_AT_A_GLANCE, *filter(self._has_figures, ["simulated_seconds"])]
        header = [self._names.title(column) for column in shown]
        columns = [[_mean(each) for each in self._estimates[column]] for column in shown]
        return self._cells(header, list(zip(*columns, strict=True)))

    def markdown(self, name: str, alarms: Sequence[str], state: str) -> str:
        parts = [f"# {markdown_text(name)}\n"]
        parts += [f"**Failed: {markdown_text(alarm)}**\n" for alarm in alarms]
        parts.append(
            f"{markdown_text(state)} Intervals are Student's, of the mean. {CUT_SHORT} "
            '"from 3 of 5" says how many runs have a value.\n'
        )
        parts += [
            f"## {markdown_text(title)}\n\n{as_markdown(cells)}" for title, cells in self._details()
        ]
        return "\n".join(parts)

    def latex(self) -> str:
        return "\n".join(as_latex(cells, title) for title, cells in self._details())

    def _details(self) -> Iterator[tuple[str, Cells]]:
        header = ["Mean", f"{CONFIDENCE * 100:g} % interval", "Median"]
        for column in _IN_DETAIL:
            if self._has_figures(column) or column == _IN_DETAIL[0]:
                figures = [
                    (_mean(each), _interval_text(each), bounded(each, "median"))
                    for each in self._estimates[column]
                ]
                yield self._names.title(column), self._cells(header, figures)

    def _has_figures(self, column: str) -> bool:
        found = self._estimates[column]
        return any(each.max if column == "lost_messages" else each.count for each in found)

    def _cells(self, header: Sequence[str], figures: Sequence[Sequence[str]]) -> Cells:
        cut = [endings(unfinished(group)) for group in self._groups.values()]
        body = [
            [*labels, *[ending] * any(cut), f"{len(group):,}", *row]
            for labels, ending, group, row in zip(
                self._labels, cut, self._groups.values(), figures, strict=True
            )
        ]
        words = [*self._header, *["Not finished"] * any(cut)]
        return Cells([*words, "Runs", *header], body, len(words))


def _mean(found: Estimate) -> str:
    of_some = f" (from {found.count:,} of {found.runs:,})" if 0 < found.count < found.runs else ""
    return bounded(found, "mean") + of_some


def _interval(found: Estimate) -> tuple[float | None, float | None]:
    if found.mean is None or found.margin is None:
        return None, None
    return found.mean - found.margin, found.mean + found.margin


def _interval_text(found: Estimate) -> str:
    return NOTHING if found.margin is None else " to ".join(map(number, _interval(found)))
