"""Places in a YAML document. Lines are found by a second pass, so only an error pays for them."""

import contextlib
from collections.abc import Iterator
from typing import Any

import msgspec
import yaml

from dcop_actors.errors import InputError
from dcop_actors.formats.yaml.events import events

Place = tuple[str | int, ...]
"""The keys and list positions that lead from the top of a document to one of its parts."""


class PlacedError(Exception):
    """Bad input at a place in the document, which `line_of` can turn into a line."""

    def __init__(self, place: Place, cause: str, lines_below: int = 0) -> None:
        self.place, self.cause, self.lines_below = place, cause, lines_below


class placed(msgspec.Struct):
    """Give errors raised inside their place, and their subject if they lack one."""

    place: Place
    what: str = ""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError):
            cause = f"{self.what} {error.cause}".lstrip()
            place = (*self.place, *getattr(error, "keys", ()))
            raise PlacedError(place, cause, getattr(error, "code_line", 0)) from None


@contextlib.contextmanager
def referring(place: Place) -> Iterator[None]:
    """Blame this place for an error in another file, unless that has a line of its own."""
    try:
        yield
    except InputError as error:
        if error.line is not None:
            raise
        raise PlacedError(place, str(error)) from None


def line_of(text: str, place: Place, lines_below: int) -> int:
    """The line of a place, or of as much of it as the document has."""
    stream = events(text)
    if (node := next(filter(_is_content, stream), None)) is None:
        return 1
    line: int = node.start_mark.line
    for step in place:
        if (found := _child(node, step, stream)) is None:
            return line + 1
        line, node = found
    if lines_below and getattr(node, "style", None) == "|":
        line = node.start_mark.line + lines_below
    return line + 1


def _is_content(event: Any) -> bool:
    return isinstance(event, yaml.CollectionStartEvent) or bool(getattr(event, "value", ""))


def _child(node: Any, step: str | int, stream: Iterator[Any]) -> tuple[int, Any] | None:
    if not isinstance(node, yaml.CollectionStartEvent):
        return None
    for at, first in enumerate(stream):
        if isinstance(first, yaml.CollectionEndEvent):
            break
        is_pair = isinstance(node, yaml.MappingStartEvent)
        child = next(stream) if is_pair else first
        if step == (getattr(first, "value", None) if is_pair else at):
            return first.start_mark.line, child
        depth = int(isinstance(child, yaml.CollectionStartEvent))
        while depth:
            event = next(stream)
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
    return None
