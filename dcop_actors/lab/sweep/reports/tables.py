"""The cells of a table that the sweep file asks for."""

from collections.abc import Sequence

from dcop_actors.lab.sweep.estimates import CONFIDENCE, Estimate, estimate
from dcop_actors.lab.sweep.naming import Names, bounded, endings, family_of, number
from dcop_actors.lab.sweep.records import Record
from dcop_actors.lab.sweep.reports.markup import Cells
from dcop_actors.lab.sweep.views import Columns, Key, TableView, grouped

STATISTIC_WORDS = {"mean": "Means", "median": "Medians", "min": "Minima", "max": "Maxima"}
_WITH_SETTINGS = ("problem", "parameters", "network")
_OF_A_RUN = ("tree", "schedule")
CUT_SHORT = (
    "A run that hit a limit counts with what it had reached, so \N{GREATER-THAN OR EQUAL TO} marks "
    "a lower bound, and no interval is given."
)


def table_cells(view: TableView, records: Sequence[Record], names: Names) -> Cells:
    rows, columns = _nested(records, view.rows), list(_nested(records, view.columns))
    header, body = label_columns(view.rows, list(rows), names)
    labels, estimates = len(header), []
    for measure in view.measures:
        for name in names.groups(view.columns, columns):
            is_needed = len(view.measures) > 1 or not name
            header.append(": ".join(filter(None, (names.measure(measure) * is_needed, name))))
    for cells, row in zip(body, rows.values(), strict=True):
        groups = grouped(row, view.columns)
        for measure in view.measures:
            for key in columns:
                estimates.append(found := estimate(groups.get(key, ()), measure))
                cells.append(_cell(found, view) if found.runs else "")
    return Cells(header, body, labels, _note(view, estimates))


def label_columns(
    columns: Columns, keys: Sequence[Key], names: Names
) -> tuple[list[str], list[list[str]]]:
    """A problem, algorithm or network with its settings makes one column, as does any other."""
    bundles: dict[str, list[int]] = {}
    for at, column in enumerate(columns):
        is_setting = column.partition(".")[0] in _WITH_SETTINGS or column in _OF_A_RUN
        head = family_of(column) if is_setting else column
        bundles.setdefault(head if head in columns[:at] else column, []).append(at)
    header: list[str] = []
    body = []
    for head, places in bundles.items():
        parts = [tuple(key[at] for at in places) for key in keys]
        if len(set(parts)) == 1 and (header or head != list(bundles)[-1]):
            continue
        title, labels = names.heading([columns[at] for at in places], parts)
        header.append(title)
        body.append(labels)
    return header, [[column[at] for column in body] for at in range(len(keys))]


def _nested(records: Sequence[Record], columns: Columns) -> dict[Key, list[Record]]:
    """The groups, with those that share their first columns together."""
    groups = grouped(records, columns)
    ranks: dict[Key, int] = {}
    for key in groups:
        for end in range(len(key)):
            ranks.setdefault(key[: end + 1], len(ranks))
    order = sorted(groups, key=lambda key: [ranks[key[: end + 1]] for end in range(len(key))])
    return {key: groups[key] for key in order}


def _cell(found: Estimate, view: TableView) -> str:
    text = bounded(found, view.statistic)
    if view.intervals and found.margin:
        text += f" \N{PLUS-MINUS SIGN} {number(found.margin)}"
    remarks = [endings(found.unfinished, found.runs)]
    if 0 < found.count < found.runs:
        remarks = [f"from {found.count:,} of {found.runs:,}", endings(found.unfinished)]
    return f"{text} ({'; '.join(filter(None, remarks))})" if any(remarks) else text


def _note(view: TableView, estimates: Sequence[Estimate]) -> str:
    sentences = []
    if (most := max((each.runs for each in estimates), default=0)) > 1:
        least = min(each.runs for each in estimates if each.runs)
        count = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        has_margins = view.intervals and any(each.margin for each in estimates)
        intervals = f", with {CONFIDENCE * 100:g} % confidence intervals" * has_margins
        sentences.append(f"{STATISTIC_WORDS[view.statistic]} of {count} runs{intervals}.")
    if any(each.at_least for each in estimates):
        sentences.append(CUT_SHORT)
    return " ".join(sentences)
