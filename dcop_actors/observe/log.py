"""One structlog event for each entry: aligned text for people, or JSON Lines for programs.

Loggers are wrapped one by one, so the global set-up of a host program is left alone. Each line is
flushed as it is written.
"""

import functools
import itertools
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

import click
import msgspec
import structlog

from dcop_actors.observe.columns import left, right, width_of, wrapped
from dcop_actors.observe.entries import BETWEEN_RUNS, Entry, Sink
from dcop_actors.observe.flights import flight_text
from dcop_actors.observe.payload import words
from dcop_actors.observe.stages import moves_text, recovery_text, stage_title
from dcop_actors.observe.tables.grid import Grid, grid_lines, take_grids
from dcop_actors.runtime.events import Event, RunStarted
from dcop_actors.runtime.limits.memory import format_size
from dcop_actors.runtime.mail.conditions import Conditions
from dcop_actors.wording import counted, printable

_WIDEST_NAME = 24
_PLACE_COLUMNS, _SIZE_COLUMNS = 27, 11
_LEAST_FOR_CONTENT = 32  # columns; with fewer, the time and the size make way
_INDENT = "    "
_USUAL_DECIMALS, _MOST_DECIMALS = 4, 9
_MESSAGE_COLOURS = ("cyan", "yellow", "bright_blue", "red", "bright_cyan", "bright_yellow")


def json_log(open_stream: Callable[[], TextIO]) -> Sink:
    """The stream is opened for the first entry, so bad input does not cost an earlier log."""
    logger = functools.cache(lambda: _logger(open_stream(), structlog.processors.JSONRenderer()))
    return lambda entry: logger().info(**entry)


def _logger(stream: TextIO, render: Any) -> Any:
    return structlog.wrap_logger(
        structlog.WriteLogger(stream),
        processors=[render],
        wrapper_class=structlog.make_filtering_bound_logger(0),
        context_class=dict,
    ).bind()


class TextLog:
    """A sink, with an observer that fits the columns to the run.

    No line is wider than `columns`: what does not fit goes on below.
    """

    def __init__(
        self, stream: TextIO, colour: bool, columns: int | None, show_tables: bool
    ) -> None:
        self._colour, self._columns, self._show_tables = colour, columns, show_tables
        self._logger = _logger(stream, self._lines)

    def fit_columns(self, event: Event) -> None:
        if not isinstance(event, RunStarted):
            return
        names = {name: printable(name) for name in event.posed.variables}
        most = min(_WIDEST_NAME, (self._columns or sys.maxsize) // 5)
        self._width = width = min(max(map(width_of, names.values())), most)
        self._senders = {name: right(shown, width) for name, shown in names.items()}
        self._recipients = {name: left(shown, width) for name, shown in names.items()}
        self._phase_width = len("opening" if event.has_opening else "solve")
        types = {key: printable(key[1]) for key in event.message_types}
        widest = max(map(width_of, types.values()), default=0)
        self._is_timed, self._decimals = event.conditions is not None, _decimals(event.conditions)
        place = _PLACE_COLUMNS + self._decimals - _USUAL_DECIMALS
        head = place + len(" -> ") + 2 * width + widest + _SIZE_COLUMNS
        self._is_narrow = head + _LEAST_FOR_CONTENT > (self._columns or sys.maxsize)
        colours = itertools.cycle(_MESSAGE_COLOURS)
        self._types = {
            (phase, name): self._styled(
                shown if self._is_narrow else left(shown, widest),
                fg=next(colours) if phase != "tree" else "blue",
                bold=True,
            )
            for (phase, name), shown in types.items()
        }

    def __call__(self, entry: Entry) -> None:
        if entry["event"] != "run":
            self._logger.info(**entry)

    def _lines(self, _logger: object, _level: str, entry: Entry) -> str:
        if entry["event"] in BETWEEN_RUNS:
            return "\n".join(self._heading(entry))
        content = entry["payload" if entry["event"] == "message" else "details"]
        if entry["event"] != "message" and "agent" not in entry:
            # Here null is no domain's value.
            content = {key: "-" if item is None else item for key, item in content.items()}
        content, grids = take_grids(content) if self._show_tables else (content, [])
        text = printable(words(content)[1:-1])
        if "arrives" in entry:
            text = f"{flight_text(entry['arrives'], entry['lost'], self._seconds)}  {text}".rstrip()
        lines = self._fitted(self._head(entry), text)
        for field, grid in grids:
            lines += self._grid_lines(field, grid)
        return "\n".join(lines)

    def _heading(self, entry: Entry) -> list[str]:
        details, time = entry["details"], self._seconds(entry["time"])
        if entry["event"] == "host_lost":
            title, text = "host lost", recovery_text(details)
        else:
            title, text = stage_title(details["number"], details["event"]), ""
        if entry["event"] == "stage_end":
            cost = "" if details["cost"] is None else f", cost {details['cost']}"
            moved = moves_text(details["changed"], unicode=False) or "nothing"
            sent = counted(details["messages"], "message")
            title, text = f"end of {title}", f"{details['status']}{cost}, {sent}; moved {moved}"
        place = self._styled(time if self._is_narrow else time.rjust(self._decimals + 5), dim=True)
        return self._fitted(f"{place} {self._styled(f'==== {title}', bold=True)}", text)

    def _head(self, entry: Entry) -> str:
        step = "cycle" if entry["cycle"] is not None else "clock"
        count, phase = entry[step], entry["phase"].ljust(self._phase_width)
        time = self._seconds(entry["time"])
        if not self._is_narrow:
            steps = "" if count is None else f"{step} {count}"
            place = f"{time:>{self._decimals + 5}} {phase} {steps:<11}"
        elif self._is_timed:
            place = f"{phase} {time}"
        else:
            place = f"{phase} {'' if count is None else count:>3}"
        if entry["event"] == "message":
            name = entry["recipient"]  # a party's agents learn names that it did not know
            recipient = self._recipients.get(name) or left(printable(name), self._width)
            route = f"{self._senders[entry['sender']]} -> {recipient}"
            what = f"{route} {self._types[entry['phase'], entry['type']]}"
            if not self._is_narrow:
                size = entry["bytes"]
                what += f" {f'{size} B' if size < 10_000 else format_size(size):>10}"
        elif "agent" in entry:
            name = printable(entry.get("name") or entry["event"])
            what = f"{self._senders[entry['agent']]} :: {self._styled(name, fg='magenta')}"
        else:
            what = f"{'':>{self._width}} == {self._styled(entry['event'], fg='green', bold=True)}"
        return f"{self._styled(place, dim=True)} {what}"

    def _seconds(self, seconds: float) -> str:
        return f"{seconds:.{self._decimals}f}s"

    def _fitted(self, head: str, content: str) -> list[str]:
        line = f"{head}  {content}".rstrip()
        if self._columns is None:
            return [line]
        bare = click.unstyle(head) if self._colour else head
        if width_of(bare) + 2 + width_of(content) <= self._columns:
            return [line]
        # Content that is broken anyway reads better from the start of a line.
        heads = [head] if width_of(bare) <= self._columns else wrapped(bare, self._columns, _INDENT)
        return heads + (wrapped(_INDENT + content, self._columns, _INDENT) if content else [])

    def _grid_lines(self, field: str, grid: Grid) -> Iterator[str]:
        caption = f"{_INDENT}{printable(field)}: {grid.caption}".rstrip()
        yield from wrapped(caption, self._columns, _INDENT)
        room = self._columns and self._columns - len(_INDENT)
        yield from (_INDENT + line for line in grid_lines(grid, room))

    def _styled(self, text: str, **style: Any) -> str:
        return click.style(text, **style) if self._colour else text


def _decimals(conditions: Conditions | None) -> int:
    """Enough to show the shortest thing that takes time: a delay, a byte or a check."""
    if conditions is None:
        return _USUAL_DECIMALS
    usual, steps = conditions.usual, {conditions.check_time}
    for changes in ({}, *(each.changes for each in conditions.exceptions)):
        link = msgspec.structs.replace(usual, **changes)
        steps |= {link.delay.usual, 1 / link.bandwidth}
    finest = min(filter(None, steps), default=1)
    return min(max(-math.floor(math.log10(finest)), _USUAL_DECIMALS), _MOST_DECIMALS)
