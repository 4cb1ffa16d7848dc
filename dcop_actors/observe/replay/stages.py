"""The stages of a trace, and which of their runs a page has room for.

Events are numbered through the whole trace, so `--from` reaches any run that is left out.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import msgspec

from dcop_actors.observe.payload import shortened
from dcop_actors.observe.replay import excerpt
from dcop_actors.observe.stages import recovery_text
from dcop_actors.observe.trace.records import Outcome, Recovery, Run, StageName
from dcop_actors.wording import printable

MOST_CHOICES = 2_000
MOST_DRAWN = 100_000
"""Agents and constraints, in all the runs of a page."""
_MOST_RUNS_IN_PART = 50  # with more, each would list too few of its events to be followed
_MOVES_WITHOUT_A_RUN = 12


@dataclass(eq=False)
class RunOutline:
    offset: int
    start: int
    """How many events come before its own."""
    drawn: int
    events: int = 0


@dataclass
class _Stage:
    runs: list[RunOutline] = field(default_factory=list)
    recoveries: list[Recovery] = field(default_factory=list)
    outcome: Outcome | None = None


class Stages:
    """A problem that does not change has one, with no name."""

    def __init__(self) -> None:
        self._stages: dict[StageName | None, _Stage] = {}
        self.runs: list[RunOutline] = []

    @property
    def events(self) -> int:
        return self.runs[-1].start + self.runs[-1].events if self.runs else 0

    def add_run(self, offset: int, run: Run) -> None:
        drawn = len(run.variables) + len(run.constraints or run.scopes)
        self.runs.append(RunOutline(offset, self.events, drawn))
        self._stages.setdefault(run.stage or None, _Stage()).runs.append(self.runs[-1])

    def add(self, record: Outcome | Recovery) -> None:
        stage = self._stages.setdefault(record.stage, _Stage())
        if isinstance(record, Outcome):
            stage.outcome = record
        else:
            stage.recoveries.append(record)

    def shares(self, first: int | None) -> dict[RunOutline, int]:
        """The runs to replay, and how many events each may list.

        They are the last and as many of the first as fit, or else those from event `first` on.
        """
        most = excerpt.MOST_EVENTS
        if first is None:
            wanted = [self.runs[-1], *self.runs[:-1]]
        else:
            wanted = [run for run in self.runs if first <= run.start + run.events]
            wanted = [run for run in wanted if run.start < first - 1 + most]
        drawn = itertools.accumulate(run.drawn for run in wanted)
        least = itertools.accumulate(min(run.events, most // _MOST_RUNS_IN_PART) for run in wanted)
        fit = sum(a <= MOST_DRAWN and b <= most for a, b in zip(drawn, least, strict=True))
        chosen = wanted[: min(max(fit, 2), MOST_CHOICES // 2)]
        shares = dict.fromkeys(sorted(chosen, key=lambda run: run.start), 0)
        for done, run in enumerate(sorted(chosen, key=lambda run: run.events)):
            shares[run] = most // (len(chosen) - done)
            most -= min(shares[run], run.events)
        return shares

    def choices(self, replayed: list[RunOutline]) -> tuple[list[dict[str, Any]], int]:
        """What the page lets one choose from, and how many more there are."""
        numbers = {run: at for at, run in enumerate(replayed)}
        stages = sorted(self._stages.items(), key=lambda item: item[0].number if item[0] else 0)
        all_of_them = [each for stage in stages for each in _choices(*stage, numbers)]
        kept = [at for at, each in enumerate(all_of_them) if each["run"] is not None]
        start = max(min(kept[0], len(all_of_them) - MOST_CHOICES), 0)
        others = (at for at in range(start, len(all_of_them)) if all_of_them[at]["run"] is None)
        kept += itertools.islice(others, MOST_CHOICES - len(kept))
        return [all_of_them[at] for at in sorted(kept)], len(all_of_them) - len(kept)


def _choices(
    name: StageName | None, stage: _Stage, numbers: dict[RunOutline, int]
) -> Iterator[dict[str, Any]]:
    """One for each run, and one for a stage that was cut short before any."""
    runs: list[RunOutline | None] = [*stage.runs] or [None]
    for attempt, run in enumerate(runs, 1):
        number = None if run is None else numbers.get(run)
        outcome = stage.outcome if attempt == len(runs) else None
        yield {
            "stage": name and name.number,
            "event": name and name.event and printable(shortened(name.event)),
            "attempt": attempt,
            "attempts": len(runs),
            "run": number,
            "firstEvent": run.start + 1 if run and run.events else None,
            "outcome": outcome and _outcome(outcome, is_replayed=number is not None),
            "recoveries": [recovery_text(msgspec.structs.asdict(at)) for at in stage.recoveries],
        }


def _outcome(outcome: Outcome, is_replayed: bool) -> dict[str, Any]:
    moves = itertools.islice(outcome.changed.items(), None if is_replayed else _MOVES_WITHOUT_A_RUN)
    return {
        "status": printable(outcome.status),
        "cost": None if outcome.cost is None else str(outcome.cost),
        "messages": outcome.messages,
        "changed": len(outcome.changed),
        "moves": [
            {"name": printable(name)}
            | {end: excerpt.value_text(move[end]) for end in ("from", "to") if end in move}
            for name, move in moves
        ],
    }
