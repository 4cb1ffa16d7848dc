"""The events that a page lists: all of a short run, and unbroken stretches of a long one.

A gap between stretches is a row too. It carries the decisions made inside it, so the values and
the costs that the page shows are right at every row.
"""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec
import numpy as np

from dcop_actors.observe.flights import arrival
from dcop_actors.observe.payload import named_fields, shortened, words
from dcop_actors.observe.replay.marks import Marks, merged
from dcop_actors.observe.replay.totals import MICROSECONDS, Kinds, Totals, marked, times_of
from dcop_actors.observe.tables.grid import Grid, take_grids
from dcop_actors.observe.trace.reader import Trace
from dcop_actors.observe.trace.records import NOBODY, Events, Run, Score
from dcop_actors.wording import printable

MOST_EVENTS = 50_000
_STRETCHES = 20
_ALWAYS_LISTED = ("phase", "end")
_COLUMNS = ("number", "kind", "time", "cycle", "clock", "sender", "recipient", "bytes", "content")
_TIMED_COLUMNS = ("arrives", "lost")

Lines = tuple[tuple[str, str], ...]


def stretches(totals: Totals, first: int | None, most: int) -> list[range]:
    """Of a long run: its start, the solver's start, its end, and evenly between the last two.

    `first` counts through the whole trace, and the stretches from the start of this run.
    """
    if first is not None:
        return [range(start := first - 1 - totals.before, start + MOST_EVENTS)]
    if totals.events <= most:
        return [range(totals.events)]
    length, solver = most // _STRETCHES, totals.first_of_solver
    if solver == totals.events:
        solver = 0  # the run never reached the solver
    if (spare := most - (totals.events - solver)) >= length:
        return [range(spare), range(solver, totals.events)]
    starts = np.linspace(solver, totals.events - length, _STRETCHES - bool(solver)).astype(int)
    return [range(start, start + length) for start in (0, *starts)]


class _Passed(NamedTuple):
    """What is left of a record while it is not yet known whether the page lists any of it."""

    offset: int
    numbers: range
    decisions: dict[int, Any]
    score: Score | None
    events: Events | None
    """Held if it is likely to be listed."""


class Excerpt:
    """Of one run, with `before` events ahead of it. All runs of a page share its `values`."""

    def __init__(
        self, trace: Trace, run: Run, before: int, kinds: Kinds, values: dict[str, int]
    ) -> None:
        self._before, self._shows_tables = before, run.shows_tables
        self._names = [variable.name for variable in run.variables]
        self._domains = {each.name: run.domains[each.domain] for each in run.variables}
        self._trace, self._kinds = trace, kinds
        self._passed: list[_Passed] = []
        self._is_timed = run.network is not None
        self._rows: list[tuple[float | None, ...]] = []
        self._changes: list[tuple[int, int, int]] = []
        self._unlisted: dict[int, Any] = {
            agent: run.domains[run.variables[agent].domain][index]
            for agent, index in enumerate(run.standing or ())
            if index != NOBODY
        }
        self._marks = Marks()
        self._contents: dict[tuple[Lines, str], int] = {}
        self._grids: dict[int, list[Grid]] = {}
        self._bodies: dict[tuple[object, ...], int] = {}
        # A value has one colour at all agents, and the first of a domain have the plainest.
        for text in (value_text(value) for domain in run.domains for value in domain[:12]):
            values.setdefault(text, len(values))
        self._values = values
        self._seen = self._next = 0
        self._time: float = 0
        self._phase = "tree"
        self.events = 0

    def add(self, offset: int, events: Events) -> None:
        numbers = range(self._seen, self._seen + len(events.kind))
        is_held = numbers.start < MOST_EVENTS or marked(events, *_ALWAYS_LISTED).any()
        decisions = {
            events.sender[at]: details.get("value")
            for at in np.flatnonzero(marked(events, "decision")).tolist()
            if isinstance(details := events.content[at], dict)
        }
        score, held = merged(events.score or ()), events if is_held else None
        self._passed.append(_Passed(offset, numbers, decisions, score, held))
        self._seen = numbers.stop

    def keep(self, spans: list[range]) -> None:
        """Of a long run, only the few records that these reach into are read again."""
        for offset, numbers, decisions, score, events in self._passed:
            is_reached = any(s.start < numbers.stop and numbers.start < s.stop for s in spans)
            if events is not None or is_reached:
                self._list_part(events or self._trace.events_at(offset), numbers.start, spans)
            else:
                self._unlisted |= decisions
                self._marks.add(score)

    def finish(self, assignment: Mapping[str, Any], score: Score | None) -> dict[str, Any]:
        """The last row shows the result, which may be an earlier round's or a root's best."""
        self._list_gap(self._seen)
        places = enumerate(self._names)
        self._unlisted = {at: assignment[name] for at, name in places if name in assignment}
        self._marks.add(score)
        self._apply_decisions()
        names = _COLUMNS + _TIMED_COLUMNS * self._is_timed
        columns = zip(*self._rows, strict=True) if self._rows else [()] * len(names)
        return {
            "rows": dict(zip(names, columns, strict=True)),
            "contents": [lines for lines, _ in self._contents],
            "grids": self._grids,
            "changes": self._changes,
            **self._marks.listed(),
        }

    def _list_part(self, events: Events, start: int, spans: list[range]) -> None:
        listed, decided = marked(events, *_ALWAYS_LISTED), marked(events, "decision")
        for span in spans:
            listed[max(span.start - start, 0) : max(span.stop - start, 0)] = True
        kinds, times = self._kinds.of(events), times_of(events).tolist()
        for at in np.flatnonzero(listed | decided).tolist():
            if listed[at]:
                self._list_gap(start + at)
                self._list(events, at, start + at, kinds[events.kind[at]], times[at])
            if decided[at] and isinstance(details := events.content[at], dict):
                self._unlisted[events.sender[at]] = details.get("value")
            if events.score is not None:
                self._marks.add(events.score[at])
            if listed[at]:
                self._apply_decisions()

    def _list(self, events: Events, at: int, number: int, kind: int, time: float) -> None:
        sender, recipient = events.sender[at], events.recipient[at]
        content = events.content[at]
        if isinstance(content, dict):
            shown = self._content(content)
        elif (key := (kind, sender, recipient, content)) in self._bodies:
            shown = self._bodies[key]
        else:
            shown = self._bodies[key] = self._content(self._payload(events, at, content))
        when = time, events.cycle[at], events.clock[at]
        row = self._before + number + 1, kind, *when, sender, recipient, events.size[at], shown
        self._rows.append(row + _flight(events, at))
        self._next, self._time, self._phase = number + 1, time, events.phase
        self.events += 1

    def _payload(self, events: Events, at: int, body: bytes) -> dict[str, Any]:
        fields = events.kinds[events.kind[at]].fields
        ends = self._names[events.sender[at]], self._names[events.recipient[at]]
        try:
            return named_fields(fields, msgspec.msgpack.decode(body)[1], self._domains, *ends)
        except (msgspec.DecodeError, ValueError, TypeError, LookupError, RecursionError):
            return {"unreadable": body.hex()[:200]}

    def _list_gap(self, stop: int) -> None:
        if stop > self._next:
            kind = self._kinds.number(self._phase, "gap", "gap")
            content = self._content({"events": stop - self._next})
            number = self._before + self._next + 1
            row = number, kind, self._time, None, None, NOBODY, NOBODY, 0, content
            self._rows.append(row + (None, 0) * self._is_timed)
            self._apply_decisions()

    def _apply_decisions(self) -> None:
        for agent, value in self._unlisted.items():
            number = self._values.setdefault(value_text(shortened(value)), len(self._values))
            self._changes.append((len(self._rows) - 1, agent, number))
        self._unlisted = {}
        self._marks.show_at(len(self._rows) - 1)

    def _content(self, fields: Mapping[str, Any]) -> int:
        """Its last lines are the captions of its grids, if it has any."""
        captions, grids = [], []
        if self._shows_tables:
            with contextlib.suppress(RecursionError):  # the file is not trusted
                fields, taken = take_grids(fields)
                captions = [(field, grid.caption) for field, grid in taken]
                grids = [grid for _, grid in taken]
        pairs = (*fields.items(), *captions)
        lines = tuple([(printable(key), value_text(value)) for key, value in pairs])
        number = self._contents.setdefault((lines, str(grids)), len(self._contents))
        if grids:
            self._grids[number] = grids
        return number


def _flight(events: Events, at: int) -> tuple[float | None, ...]:
    if events.simulated is None or events.flight is None or events.lost is None:
        return ()
    arrives = arrival(events.simulated[at], events.flight[at])
    return None if arrives is None else arrives * MICROSECONDS, events.lost[at]


def value_text(value: Any) -> str:
    try:
        return printable(words(value))
    except RecursionError:  # no run writes such a value, but the file is not trusted
        return "..."
