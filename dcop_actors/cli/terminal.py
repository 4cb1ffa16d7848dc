"""What the user's terminal can show."""

import contextlib
import os
import sys
from typing import TextIO

_FEWEST_COLUMNS = 20


def wants_colour(stream: TextIO) -> bool:
    return not os.environ.get("NO_COLOR") and takes_escapes(stream)


def takes_escapes(stream: TextIO) -> bool:
    """Those that colour text and erase a line. A console of Windows has to be told to."""
    is_terminal = stream.isatty() and os.environ.get("TERM") != "dumb"
    if sys.platform == "win32" and is_terminal:
        from dcop_actors.runtime.windows import enable_escapes

        return enable_escapes(stream.fileno())
    return is_terminal


def shows_unicode(stream: TextIO) -> bool:
    return (stream.encoding or "").lower().startswith("utf")


def columns_of(stream: TextIO) -> int | None:
    """COLUMNS if that is set, or else the terminal's width. A file or a pipe has none."""
    columns = 0
    with contextlib.suppress(ValueError):
        columns = int(os.environ.get("COLUMNS", ""))
    if columns <= 0:
        with contextlib.suppress(OSError, ValueError):
            columns = os.get_terminal_size(stream.fileno()).columns or 80
    return max(columns, _FEWEST_COLUMNS) if columns > 0 else None
