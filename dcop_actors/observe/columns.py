"""Aligning text on a terminal, where a character takes two columns, one or none."""

import itertools
import unicodedata


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    spacing = [char for char in text if not unicodedata.combining(char)]
    return len(spacing) + sum(unicodedata.east_asian_width(char) in "WF" for char in spacing)


def left(text: str, width: int) -> str:
    return text + " " * (width - width_of(text))


def right(text: str, width: int) -> str:
    return " " * (width - width_of(text)) + text


def wrapped(text: str, columns: int | None, indent: str = "") -> list[str]:
    """Lines that fit, broken at spaces where there are any. `textwrap` counts characters instead.

    All but the first have the `indent`.
    """
    lines = []
    while columns is not None and width_of(text) > columns:
        used = itertools.accumulate(map(width_of, text))
        end = next(at for at, width in enumerate(used) if width > columns)
        if not text[: (space := text.rfind(" ", 0, end + 1))].isspace() and space > 0:
            end = space
        end = max(end, len(indent) + 1)  # each line takes something, however little room there is
        lines.append(text[:end].rstrip())
        text = indent + text[end:].lstrip()
    return [*lines, text] if text.strip() or not lines else lines
