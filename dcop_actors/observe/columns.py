"""Aligning text on a terminal, where a character takes two columns, one or none."""

import os
import re
import unicodedata
from collections.abc import Container, Sequence
from typing import TextIO

USUAL_COLUMNS = 80


def terminal_columns(stream: TextIO) -> int | None:
    """None for a file or a pipe."""
    try:
        return os.get_terminal_size(stream.fileno()).columns or USUAL_COLUMNS
    except (OSError, ValueError):
        return None


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = [char for char in text if not unicodedata.combining(char)]
    return len(spacing) + sum(unicodedata.east_asian_width(char) in "WF" for char in spacing)


def left(text: str, width: int) -> str:
    return text + " " * (width - width_of(text))


def right(text: str, width: int) -> str:
    return " " * (width - width_of(text)) + text


def padded(
    rows: Sequence[Sequence[str]], to_the_right: Container[int] = (), widest: int | None = None
) -> list[list[str]]:
    """Each cell as wide as its column. One that is wider than `widest` sticks out."""
    widths = [max(map(width_of, column)) for column in zip(*rows, strict=True)]
    widths = [min(width, widest or width) for width in widths]
    return [
        [(right if at in to_the_right else left)(cell, widths[at]) for at, cell in enumerate(row)]
        for row in rows
    ]


def aligned(
    rows: Sequence[Sequence[str]], to_the_right: Container[int] = (), widest: int | None = None
) -> list[str]:
    """A line for each row, with two spaces between columns."""
    return ["  ".join(row).rstrip() for row in padded(rows, to_the_right, widest)]


def cut(line: str, columns: int) -> str:
    line = line[:columns]
    while line and width_of(line) > columns:
        line = line[:-1]
    return line


def wrapped(text: str, columns: int | None, indent: str = "") -> list[str]:
    """Lines that fit, broken at spaces where there are any. `textwrap` counts characters instead.

    All but the first have the `indent`.
    """
    if columns is None or width_of(text) <= columns:
        return [text]
    lines, line, used = [], "", 0
    for gap, word in re.findall("( *)([^ ]+)", text):
        if line.strip() and used + len(gap) + width_of(word) > columns:
            lines.append(line)
            line, used, gap = indent, len(indent), ""
        line, used = line + gap[: columns // 2], used + min(len(gap), columns // 2)
        for char in word:
            if used + (width := width_of(char)) > columns and line.strip():
                lines.append(line)
                line, used = indent, len(indent)
            line, used = line + char, used + width
    return [*lines, line]
