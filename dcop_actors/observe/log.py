"""One structlog line for each message or event: aligned text, or JSON Lines for programs.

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
from dcop_actors.observe.payload import payload, shortened
from dcop_actors.runtime.events import (
    Event,
    IterationEnded,
    MessageSent,
    Observer,
    RoleEvent,
    RunStarted,
)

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
        match event:
            case RunStarted(problem, algorithm):
                self._problem, self._started = problem, time.perf_counter()
                self._name_width = min(max(map(len, problem.variables)), _WIDEST_NAME)
                if self._colour is None:
                    name = problem.name
                    self._logger.info("run", version=LOG_VERSION, problem=name, algorithm=algorithm)
            case MessageSent():
                self._logger.info(
                    "message",
                    **self._when(event),
                    sender=event.sender,
                    recipient=event.recipient,
                    type=event.message.type_name,
                    bytes=event.bytes,
                    payload=payload(event.message, self._problem),
                )
            case RoleEvent():
                self._logger.info(
                    "role",
                    **self._when(event),
                    agent=event.agent,
                    name=event.name,
                    details=shortened(event.details),
                )
            case IterationEnded():
                self._logger.info("iteration", **self._when(event), details=event.summary)

    def _when(self, event: MessageSent | RoleEvent | IterationEnded) -> dict[str, Any]:
        seconds = round(time.perf_counter() - self._started, 6)
        return {"time": seconds, "phase": event.phase, "cycle": event.cycle}

    def _line(self, _logger: object, _level: str, entry: Mapping[str, Any]) -> str:
        when = f"{entry['time']:8.4f}s" if entry["cycle"] is None else f"cycle {entry['cycle']:<3}"
        place, width = self._styled(f"{when} {entry['phase']:<5}", dim=True), self._name_width
        if entry["event"] == "role":
            name = self._styled(printable(entry["name"]), fg="magenta", bold=True)
            head = f"{printable(entry['agent']):>{width}} :: {name}"
        elif entry["event"] == "iteration":
            head = f"{'':>{width}} == {self._styled('iteration', fg='green', bold=True)}"
        else:
            hue = "cyan" if entry["phase"] == "solve" else "blue"
            kind = self._styled(f"{printable(entry['type']):<8}", fg=hue, bold=True)
            sender, recipient = printable(entry["sender"]), printable(entry["recipient"])
            head = f"{sender:>{width}} -> {recipient:<{width}} {kind} {entry['bytes']:>6} B"
        content = entry["payload" if entry["event"] == "message" else "details"]
        return f"{place} {head}  {printable(_words(content)[1:-1])}".rstrip()

    def _styled(self, text: str, **style: Any) -> str:
        return click.style(text, **style) if self._colour else text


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
