"""One structlog line for each message: aligned text for people, or JSON Lines for programs.

Loggers are wrapped one by one, so the global set-up of a host program is left alone.
"""

import contextlib
import functools
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

import click
import structlog

from dcop_actors.errors import InputError, printable, spelled
from dcop_actors.observe.payload import payload
from dcop_actors.runtime.events import Event, Observer, RunStarted

LOG_VERSION = 1

_WIDEST_NAME = 24


class MessageLog:
    """An observer. With `colour` None it writes JSON Lines."""

    def __init__(self, stream: TextIO, colour: bool | None = None) -> None:
        self._colour = colour
        render: Any = structlog.processors.JSONRenderer() if colour is None else self._line
        self._logger = structlog.wrap_logger(
            structlog.WriteLogger(stream),
            processors=[render],
            wrapper_class=structlog.make_filtering_bound_logger(0),
            context_class=dict,
        ).bind()

    def __call__(self, event: Event) -> None:
        if isinstance(event, RunStarted):
            self._problem, self._started = event.problem, time.perf_counter()
            self._name_width = min(max(map(len, event.problem.variables)), _WIDEST_NAME)
            if self._colour is None:
                name, algorithm = event.problem.name, event.algorithm
                self._logger.info("run", version=LOG_VERSION, problem=name, algorithm=algorithm)
            return
        self._logger.info(
            "message",
            time=round(time.perf_counter() - self._started, 6),
            phase=event.phase,
            cycle=event.cycle,
            sender=event.sender,
            recipient=event.recipient,
            type=event.message.type_name,
            bytes=event.bytes,
            payload=payload(event.message, self._problem),
        )

    def _line(self, _logger: object, _level: str, entry: Mapping[str, Any]) -> str:
        when = f"{entry['time']:8.4f}s" if entry["cycle"] is None else f"cycle {entry['cycle']:<3}"
        sender = printable(entry["sender"]).rjust(self._name_width)
        recipient = printable(entry["recipient"]).ljust(self._name_width)
        place, kind = f"{when} {entry['phase']:<5}", f"{entry['type']:<8}"
        if self._colour:
            place = click.style(place, dim=True)
            kind = click.style(kind, fg="cyan" if entry["phase"] == "solve" else "blue", bold=True)
        content = printable(_words(entry["payload"])[1:-1])
        return f"{place} {sender} -> {recipient} {kind} {entry['bytes']:>6} B  {content}".rstrip()


@contextlib.contextmanager
def log_to_file(path: Path) -> Iterator[Observer]:
    """Opens the file only once the run starts, so bad input does not cost an earlier log."""
    _refuse_other_files(path)
    with contextlib.ExitStack() as stack:

        @functools.cache
        def log() -> MessageLog:
            try:
                return MessageLog(stack.enter_context(path.open("w", encoding="utf-8")))
            except OSError as error:
                raise InputError(f"cannot be written: {error.strerror}", str(path)) from None

        yield lambda event: log()(event)


def _refuse_other_files(path: Path) -> None:
    if path.suffix.lower() in (".yaml", ".yml", ".xml", ".xcsp") and path.is_file():
        raise InputError("looks like a problem file, which the log would overwrite", str(path))


def _words(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + " ".join(f"{key}={_words(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + " ".join(map(_words, value)) + "]"
    return "-" if value is None else spelled(value)
