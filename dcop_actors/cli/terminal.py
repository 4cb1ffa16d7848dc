"""What the user's terminal can show."""

import contextlib
import os
import sys
from typing import TextIO

from dcop_actors.observe.columns import terminal_columns

_FEWEST_COLUMNS = 20


def wants_colour(stream: TextIO) -> bool:
    return not os.environ.get("NO_COLOR") and takes_escapes(stream)


def takes_escapes(stream: TextIO) -> bool:
    """Those that colour text and erase a line. A console of Windows has to be told to."""
    is_terminal = stream.isatty() and os.environ.get("TERM") != "dumb"
    if sys.platform == "win32" and is_terminal:
        from dcop_actors.runtime.system.windows import enable_escapes

        return enable_escapes(stream.fileno())
    return is_terminal


def shows_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "").lower().startswith("utf")


def columns_of(stream: TextIO) -> int | None:
    """COLUMNS if that is set, or else the terminal's width. A file or a pipe has none."""
    with contextlib.suppress(ValueError):
        if (asked := int(os.environ.get("COLUMNS", ""))) > 0:
            return max(asked, _FEWEST_COLUMNS)
    columns = terminal_columns(stream)
    return columns and max(columns, _FEWEST_COLUMNS)
