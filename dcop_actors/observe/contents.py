"""What logs and traces say of an event, with or without the entries of its tables."""

from collections.abc import Iterator
from typing import Any

from dcop_actors.observe.notes import Note, note_of
from dcop_actors.observe.payload import payload
from dcop_actors.observe.tables.shown import ShownTables
from dcop_actors.runtime.events import InPhase, MessageSent, PhaseStarted, RunStarted, TreeBuilt


class Contents:
    def __init__(self, run: RunStarted, show_tables: bool) -> None:
        self._domains = {name: each.domain for name, each in run.posed.variables.items()}
        self._tables = ShownTables(run) if show_tables else None

    def take_tree(self, built: TreeBuilt) -> None:
        if self._tables is not None:
            self._tables.take_tree(built.positions)

    def payload(self, sent: MessageSent) -> dict[str, Any]:
        return payload(sent, self._domains) if self._tables is None else self._tables.payload(sent)

    def notes(self, event: InPhase) -> Iterator[Note]:
        """The event's own, and after the solver's start one for each constraint that is shown."""
        yield note_of(event, self._domains)
        if self._tables is not None and isinstance(event, PhaseStarted) and event.phase == "solve":
            yield from self._tables.constraints()
