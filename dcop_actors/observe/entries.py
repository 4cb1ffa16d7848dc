"""A run as log entries: plain dictionaries, for the logs and for a program's own callback."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from dcop_actors.observe.contents import Contents
from dcop_actors.observe.flights import arrival
from dcop_actors.observe.notes import Note
from dcop_actors.observe.selection import Selection
from dcop_actors.runtime.events import Event, InPhase, MessageSent, RunStarted, TreeBuilt

LOG_VERSION = 1

Entry = dict[str, Any]
Sink = Callable[[Entry], object]


class Entries:
    """An observer. It makes each selected entry once, however many sinks there are."""

    def __init__(
        self, sinks: Sequence[Sink], show_tables: bool, selection: Selection | None = None
    ) -> None:
        self._sinks, self._show_tables, self._selection = sinks, show_tables, selection

    def __call__(self, event: Event) -> None:
        if isinstance(event, MessageSent):
            self._message(event)
        elif isinstance(event, InPhase):
            for note in self._contents.notes(event):
                self._note(event, note)
        elif isinstance(event, TreeBuilt):
            self._contents.take_tree(event)
        elif isinstance(event, RunStarted):
            self._start(event)

    def _start(self, run: RunStarted) -> None:
        if self._selection is not None:
            self._selection.resolve(run.problem)
        self._contents = Contents(run, self._show_tables)
        self._started = time.perf_counter()
        about = {"problem": run.problem.name, "algorithm": run.algorithm}
        self._emit({"event": "run", "version": LOG_VERSION, **about})

    def _message(self, sent: MessageSent) -> None:
        kind = sent.message.type_name
        if self._selected(sent, kind, sent.sender, sent.recipient):
            self._emit(
                {
                    **self._head("message", sent, sent.clock),
                    "sender": sent.sender,
                    "recipient": sent.recipient,
                    "type": kind,
                    "bytes": sent.bytes,
                    **_flight(sent),
                    "payload": self._contents.payload(sent),
                }
            )

    def _note(self, event: InPhase, note: Note) -> None:
        if self._selected(event, note.name or note.event, note.agent, *note.others):
            entry = self._head(note.event, event, note.clock)
            if note.agent is not None:
                entry["agent"] = note.agent
            if note.name is not None:
                entry["name"] = note.name
            self._emit(entry | {"details": note.details})

    def _selected(self, event: InPhase, kind: str, *agents: str | None) -> bool:
        return self._selection is None or self._selection.takes(event.phase, kind, agents)

    def _head(self, name: str, event: InPhase, clock: int | None) -> Entry:
        if (seconds := event.simulated) is None:
            seconds = round(time.perf_counter() - self._started, 6)
        phase, cycle = event.phase, event.cycle
        return {"event": name, "time": seconds, "phase": phase, "cycle": cycle, "clock": clock}

    def _emit(self, entry: Entry) -> None:
        for sink in self._sinks:
            sink(entry)


def _flight(sent: MessageSent) -> Entry:
    if sent.flight is None or sent.simulated is None:
        return {}
    return {"arrives": arrival(sent.simulated, sent.flight.seconds), "lost": sent.flight.lost}
