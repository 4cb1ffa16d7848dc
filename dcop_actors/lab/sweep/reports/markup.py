"""Cells of text as Markdown, LaTeX, CSV or terminal columns. Users' names stay text in each."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import msgspec

from dcop_actors.lab.sweep.records import Record, hashable
from dcop_actors.observe.columns import aligned
from dcop_actors.wording import printable, spelled

_MARKDOWN = re.compile(r"[\\`*\[\]<>|~$&#]|(?<![^\W_])_|_(?![^\W_])")
_GREEK = {  # pdfLaTeX stops at these unless they are commands
    unicodedata.lookup(f"GREEK {case} LETTER {name.replace('mb', 'm').upper()}"): f"$\\{name}$"
    for case, names in (
        ("SMALL", "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi"),
        ("SMALL", "rho sigma tau upsilon phi chi psi omega"),
        ("CAPITAL", "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"),
    )
    for name in names.split()
}
_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | _GREEK
    | {char: "{" + char + "}" for char in "[]*`"}  # after a line break they would be its options
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
        "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
        "\N{PLUS-MINUS SIGN}": r"$\pm$",
        "\N{EN DASH}": "--",
        "\0": "{}",  # keeps two hyphens from becoming a dash
    }
)
_BARE_IN_CSV = re.compile(r"[\w.+/-]*")
_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


class Cells(msgspec.Struct, frozen=True):
    header: Sequence[str]
    body: Sequence[Sequence[str]]
    labels: int
    """How many columns, from the left, hold words and not figures."""
    note: str = ""


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def as_markdown(cells: Cells) -> str:
    def line(row: Iterable[str]) -> str:
        return f"| {' | '.join(map(markdown_text, row))} |\n"

    rule = "|---" * cells.labels + "|--:" * (len(cells.header) - cells.labels) + "|\n"
    note = f"\n{markdown_text(cells.note)}\n" if cells.note else ""
    return line(cells.header) + rule + "".join(map(line, cells.body)) + note


def as_latex(cells: Cells, title: str | None) -> str:
    """A bare `tabular`, to be put in a float of the author's own. It needs booktabs."""

    def line(row: Iterable[str]) -> str:
        texts = (re.sub("-(?=-)", "-\0", printable(text)).translate(_LATEX) for text in row)
        return " & ".join(texts) + " \\\\\n"

    comments = "".join(f"% {printable(text)}\n" for text in (title, cells.note) if text)
    alignment = "l" * cells.labels + "r" * (len(cells.header) - cells.labels)
    return (
        f"{comments}\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{line(cells.header)}\\midrule\n"
        f"{''.join(map(line, cells.body))}\\bottomrule\n\\end{{tabular}}\n"
    )


def as_columns(cells: Cells) -> str:
    rows = [[printable(text) for text in row] for row in (cells.header, *cells.body)]
    return "\n".join(aligned(rows, to_the_right=range(cells.labels, len(cells.header))))


def as_csv(columns: Sequence[str], records: Iterable[Record]) -> Iterator[bytes]:
    rows = [columns, *([record.get(column) for column in columns] for record in records)]
    text = "".join(",".join(map(_csv_cell, row)) + "\n" for row in rows)
    if not text.isascii():
        yield codecs.BOM_UTF8  # without it, Excel reads the bytes in a Windows code page
    yield text.encode()


def _csv_cell(value: Any) -> str:
    """Quoted more often than the csv module would, as spreadsheets also split at semicolons."""
    if value is None or isinstance(value, int | float):
        return "" if value is None else spelled(value)
    text = printable(hashable(value))
    if text.lstrip().startswith(_FORMULA_STARTS):
        text = "'" + text
    return text if _BARE_IN_CSV.fullmatch(text) else '"' + text.replace('"', '""') + '"'
