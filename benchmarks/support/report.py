"""A table of figures, as the terminal shows it and as the manual keeps it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

TARGET_COLUMN = "Target"
"""The heading of the column that judges each row. It is printed, but never recorded."""
MISSED = "MISSED"


def outcome(met: bool) -> str:
    return "met" if met else MISSED


class Table(NamedTuple):
    name: str
    """Of its marker in the manual."""
    title: str
    """Says the target, so it is only printed."""
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    gaps: Sequence[str] = ()
    """Why it has less than the manual's table, such as a missing peer. It is then not recorded."""

    def misses(self) -> list[str]:
        return ["; ".join(filter(None, row)) for row in self.rows if MISSED in "".join(row)]

    def printed(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        rows = self.header, ["-" * width for width in widths], *self.rows
        lines = [_line([*map(str.ljust, row, widths)]) for row in rows]
        return "\n".join(["", self.title, "", *lines, *self.gaps])

    def recorded(self) -> str:
        kept = [at for at, heading in enumerate(self.header) if heading != TARGET_COLUMN]
        header, *rows = (_line([row[at] for at in kept]) for row in (self.header, *self.rows))
        text = "\n".join([header, "|---" * len(kept) + "|", *rows])
        # The terminal's text is ASCII, for any console.
        text = re.sub(r"(?<=\d)x\b", "\N{MULTIPLICATION SIGN}", text)
        return re.sub(r"(?<=\d)%", " %", re.sub(r"(?<=\d) us\b", " \N{MICRO SIGN}s", text))


def _line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"
