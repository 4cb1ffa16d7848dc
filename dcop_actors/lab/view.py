"""A replay as a value: a notebook shows it in place, and it can be saved as a page."""

import html
import numbers
import os
from pathlib import Path

from dcop_actors.errors import InputError
from dcop_actors.formats.saved.files import write_text
from dcop_actors.observe.outputs import check_output
from dcop_actors.observe.replay.page import page_data, page_html
from dcop_actors.observe.trace.reader import Trace
from dcop_actors.runtime.limits.collector import rare_collections
from dcop_actors.wording import quoted

_HEIGHT = 680  # pixels; the frame's corner can be dragged


class Replay:
    """The page that replays a trace. A notebook shows it in place."""

    notices: list[str]
    """The notices at the top of the page, such as that the trace is partial."""

    def __init__(self, trace: Path, first: int | None) -> None:
        with rare_collections():
            data = page_data(Trace(trace), first)
            self._trace, self._page = trace, page_html(data)
        self.notices = data["notices"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page as one HTML file, which needs no other file and no network."""
        check_output(Path(path), "page", self._trace)
        write_text(Path(path), self._page)

    def _repr_html_(self) -> str:
        """In a sandbox, so that the page and the notebook cannot touch each other."""
        return (
            f'<div style="height: {_HEIGHT}px; resize: vertical; overflow: hidden">'
            '<iframe title="Replay" sandbox="allow-scripts" '
            f'style="width: 100%; height: 100%; border: 0" srcdoc="{html.escape(self._page)}">'
            "</iframe></div>"
        )

    def __repr__(self) -> str:
        return f"<Replay of {quoted(self._trace)}>"


def view(trace: str | os.PathLike[str], *, first: int | None = None) -> Replay:
    """Make the page that replays a run, as `dcop view` does.

    `trace` is the path of a file that `solve(..., trace=PATH)` or `dcop run --trace` wrote. A page
    lists at most 50,000 events. Of a longer run it has stretches from the start to the end, or
    else all those from event number `first` on, counted from 1.
    """
    if not isinstance(trace, str | os.PathLike):
        cause = f"expected the path of a trace, not a {type(trace).__name__}"
        raise InputError(f"{cause}; `solve(..., trace=PATH)` records one")
    if first is not None and not (isinstance(first, numbers.Integral) and first >= 1):
        raise InputError(f"the first event must be a number from 1 up, not {quoted(first)}")
    return Replay(Path(trace), first)
