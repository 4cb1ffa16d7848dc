"""A line that stays at the foot of a terminal, below whatever else is written there.

Logs share the terminal at tens of thousands of lines a second, so a write costs one concatenation:
erase the line, write the text, put the line back.
"""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TextIO, cast

from dcop_actors.observe.columns import USUAL_COLUMNS, cut, terminal_columns

BAR_COLUMNS = range(5, 31)
_ERASE = "\r\x1b[K"
_REFRESH_SECONDS = 0.2


@contextlib.contextmanager
def refreshing(text: Callable[[int], str], quiet_seconds: float = 0) -> Iterator[None]:
    """A thread keeps `text(columns)` on standard error, a terminal. It leaves nothing behind."""
    line, closed = StatusLine(sys.stderr), threading.Event()

    def refresh() -> None:
        pause = quiet_seconds
        while not closed.wait(pause):
            line.show(text(line.columns - 1))
            pause = _REFRESH_SECONDS

    thread = threading.Thread(target=refresh, name="dcop-progress", daemon=True)
    with line.below_other_output():
        thread.start()
        try:
            yield
        finally:
            closed.set()
            thread.join()


def with_bar(head: str, share: float, tail: str, columns: int, unicode: bool) -> str:
    room = columns - len(head) - len(tail) - 2
    # In steps of five, so that the bar does not twitch with the figures beside it.
    width = min(max(room - room % 5, BAR_COLUMNS.start), BAR_COLUMNS[-1])
    full, empty = "█░" if unicode else "#."
    return f"{head} {(full * int(share * width)).ljust(width, empty)} {tail}"


def duration(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


class StatusLine:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        self._lock = threading.RLock()
        self._text = ""
        self._drawn = self._mid_line = False

    @property
    def columns(self) -> int:
        return terminal_columns(self._terminal) or USUAL_COLUMNS

    def show(self, text: str) -> None:
        """Empty text takes the line away. A terminal that has gone is no reason to fail a run."""
        with self._lock, contextlib.suppress(OSError):
            # A line that wraps could not be erased.
            self._text = cut(text, self.columns - 1) if self._in_foreground() else ""
            self.write(self._terminal, "")

    def write(self, stream: TextIO, text: str) -> None:
        with self._lock:
            erase = _ERASE if self._drawn else ""
            if text:
                self._mid_line = not text.endswith("\n")
            self._drawn = bool(self._text) and not self._mid_line
            stream.write(erase + text + (self._text if self._drawn else ""))
            stream.flush()

    def _in_foreground(self) -> bool:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):  # not this process's own terminal
                return os.tcgetpgrp(self._terminal.fileno()) == os.getpgrp()
        return True

    @contextlib.contextmanager
    def below_other_output(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            stack.callback(self.show, "")
            stack.enter_context(contextlib.redirect_stderr(cast(TextIO, _Above(self, sys.stderr))))
            if sys.stdout.isatty():
                above = cast(TextIO, _Above(self, sys.stdout))
                stack.enter_context(contextlib.redirect_stdout(above))
            yield


class _Above:
    def __init__(self, line: StatusLine, stream: TextIO) -> None:
        self._line, self._stream = line, stream

    def write(self, text: str) -> int:
        self._line.write(self._stream, text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
