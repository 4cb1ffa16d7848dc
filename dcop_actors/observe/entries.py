"""A run as log entries: plain dictionaries, for the logs and for a program's own callback."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from dcop_actors.observe.contents import Contents
from dcop_actors.observe.flights import arrival
from dcop_actors.observe.notes import Note
from dcop_actors.observe.selection import Selection
from dcop_actors.observe.stages import MoveTracker
from dcop_actors.runtime.events import (
    Event,
    HostLost,
    InPhase,
    MessageSent,
    RunStarted,
    StageEnded,
    StageStarted,
    TreeBuilt,
)

LOG_VERSION = 1
BETWEEN_RUNS = ("stage", "stage_end", "host_lost")
"""The entries of no phase. They say where the others belong, so no filter drops them."""

Entry = dict[str, Any]
Sink = Callable[[Entry], object]


class Entries:
    """An observer. It makes each selected entry once, however many sinks there are."""

    def __init__(
        self, sinks: Sequence[Sink], show_tables: bool, selection: Selection | None = None
    ) -> None:
        self._sinks, self._show_tables, self._selection = sinks, show_tables, selection
        self._started: float | None = None
        self._early: list[StageStarted | StageEnded | HostLost] = []
        self._simulated: float | None = None
        self._stage: dict[str, int] = {}
        self._moves = MoveTracker()

    def __call__(self, event: Event) -> None:
        if isinstance(event, MessageSent):
            self._message(event)
        elif isinstance(event, InPhase):
            self._simulated = event.simulated
            for note in self._contents.notes(event):
                self._note(event, note)
        elif isinstance(event, TreeBuilt):
            self._contents.take_tree(event)
        elif isinstance(event, RunStarted):
            self._start(event)
        elif isinstance(event, StageStarted | StageEnded | HostLost):
            if self._started is None:  # a log opens with `run`, and not at all after bad input
                self._early.append(event)
            else:
                self._between_runs(event)

    def _start(self, run: RunStarted) -> None:
        if self._selection is not None:
            has_stages = any(isinstance(each, StageStarted) for each in self._early)
            self._selection.resolve(run, has_stages)
        self._contents = Contents(run, self._show_tables)
        if self._started is None:
            self._started = time.perf_counter()
            self._simulated = None if run.conditions is None else 0.0
            about = {"problem": run.problem.name, "algorithm": run.algorithm}
            self._emit({"event": "run", "version": LOG_VERSION, **about})
            for event in self._early:
                self._between_runs(event)

    def _between_runs(self, event: StageStarted | StageEnded | HostLost) -> None:
        details: dict[str, Any]
        match event:
            case StageStarted():
                name, details = "stage", {"number": event.number, "event": event.event}
                self._stage = {"stage": event.number}
                self._simulated = event.simulated or self._simulated
            case StageEnded(number, stage):
                name, details = "stage_end", {"number": number, "event": stage["event"]}
                details |= {key: stage[key] for key in ("status", "cost", "messages", "bytes")}
                details["changed"] = self._moves.after(stage)
            case HostLost():
                name, details = "host_lost", dict(event.recovery)
        if self._selection is not None:
            self._selection.note_type(name)
        nowhere = dict.fromkeys(("phase", "cycle", "clock"))
        seconds = self._seconds(self._simulated)
        self._emit({"event": name, "time": seconds, **nowhere, **self._stage, "details": details})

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
        return {
            "event": name,
            "time": self._seconds(event.simulated),
            "phase": event.phase,
            "cycle": event.cycle,
            "clock": clock,
            **self._stage,
        }

    def _seconds(self, simulated: float | None) -> float:
        if simulated is not None:
            return simulated
        return round(time.perf_counter() - (self._started or 0), 6)

    def _emit(self, entry: Entry) -> None:
        for sink in self._sinks:
            sink(entry)


def _flight(sent: MessageSent) -> Entry:
    if sent.flight is None or sent.simulated is None:
        return {}
    return {"arrives": arrival(sent.simulated, sent.flight.seconds), "lost": sent.flight.lost}
