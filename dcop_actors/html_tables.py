"""The small tables by which a notebook shows a problem or a result."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from dcop_actors.wording import printable, spelled

_MOST_ROWS = 20
_MOST_CHARACTERS = 200
# Jupyter would typeset what stands between two dollar signs, but for these classes.
_AS_TEXT = 'class="tex2jax_ignore mathjax_ignore"'
_SIDE_BY_SIDE = 'style="display: flex; flex-wrap: wrap; gap: 2em; align-items: flex-start"'


class HtmlTable(NamedTuple):
    header: Sequence[object]
    rows: Iterable[Sequence[object]]
    """Only the first few are read."""
    length: int


def html_tables(title: str | None, *tables: HtmlTable) -> str:
    """Those without a row are left out."""
    heading = "" if title is None else f"<p><strong>{_text(title)}</strong></p>"
    shown = "".join(_table(table) for table in tables if table.length)
    return f"<div {_AS_TEXT}>{heading}<div {_SIDE_BY_SIDE}>{shown}</div></div>"


def _table(table: HtmlTable) -> str:
    rows = list(islice(table.rows, _MOST_ROWS))
    if (more := table.length - len(rows)) > 0:
        rows.append([f"and {more:,} more", *[""] * (len(table.header) - 1)])
    head, body = _row("th", table.header), "".join(_row("td", row) for row in rows)
    return f'<table style="margin: 0"><thead>{head}</thead><tbody>{body}</tbody></table>'


def _row(tag: str, cells: Sequence[object]) -> str:
    texts = (f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells)
    return f"<tr>{''.join(texts)}</tr>"


def _text(value: object) -> str:
    import html  # only a notebook should wait for it

    text = printable(spelled(value))
    return html.escape(text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}...")
