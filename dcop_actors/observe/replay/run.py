"""What a page has of one run. A trace has one for each stage, and another after a lost host."""

import json
from collections.abc import Iterator
from typing import Any

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.observe.payload import shortened, words
from dcop_actors.observe.replay.excerpt import Excerpt, stretches
from dcop_actors.observe.replay.totals import MICROSECONDS, Kinds, Point, Totals, point, points_of
from dcop_actors.observe.trace.reader import Trace, TracedRun
from dcop_actors.observe.trace.records import NOBODY, End, Events, Run, Seconds
from dcop_actors.wording import listed, printable

_OF_A_STAGE = ("cycles", "simulated", "gap")
"""The limits that each stage has for itself."""


class RunReplay:
    def __init__(
        self, trace: Trace, traced: TracedRun, before: int, values: dict[str, int]
    ) -> None:
        self._trace, self.traced, self._kinds = trace, traced, Kinds()
        self._totals = Totals(len(traced.run.variables), self._kinds, before)
        self._excerpt = Excerpt(trace, traced.run, before, self._kinds, values)

    def add(self, offset: int, events: Events) -> None:
        self._totals.add(events)
        self._excerpt.add(offset, events)

    def data(self, first: int | None, most: int) -> dict[str, Any]:
        """All but the drawing."""
        run, end, totals = self.traced.run, self.traced.end, self._totals
        self._excerpt.keep(stretches(totals, first, most))
        result = _result(end, self._trace)
        assignment = result.assignment or (result.closest and result.closest.assignment)
        return {
            **self._excerpt.finish(assignment or {}, end.score if end else None),
            "title": printable(run.problem),
            "facts": list(_facts(run, self._trace.first_run.seed, result, totals)),
            "ending": _own_ending(self.traced, self._trace),
            "objective": printable(run.objective),
            "resultCost": None if result.cost is None else str(result.cost),
            "costsAsWritten": run.costs_as_written,
            "agents": _agents(run),
            "standing": sum(index != NOBODY for index in run.standing or ()),
            "kinds": self._kinds.listed(),
            "events": totals.events,
            "listed": self._excerpt.events,
            "traffic": totals.traffic(),
            "bounds": points_of(totals.bounds),
            "rounds": points_of(totals.rounds),
            "costByTime": _cost_by_time(result, totals),
        }


def ending(trace: Trace, has_stages: bool) -> str | None:
    """Why the whole run did not simply finish."""
    if trace.end is None or (has_stages and _result(trace.end, trace).stopped_by in _OF_A_STAGE):
        return None
    return _ending("The run", trace.end, trace)


def _own_ending(traced: TracedRun, trace: Trace) -> str | None:
    """Why one of several runs did not, unless that is said of the whole."""
    end, is_stage = traced.end, bool(traced.run.stage)
    if end is None or not end.more or _ending("The run", end, trace) == ending(trace, is_stage):
        return None
    return _ending("This stage" if is_stage else "The run", end, trace)


def _ending(subject: str, end: End, trace: Trace) -> str | None:
    if end.explanation is None:
        return None
    result = _result(end, trace)
    how = "was stopped" if result.stopped_by or result.failure else "ended"
    cause = "\n".join(map(printable, end.explanation.split("\n")))
    return f"{subject} {'failed' if end.result is None else how}: {cause}"


class _Closest(msgspec.Struct):
    assignment: dict[str, Any]


class _Result(msgspec.Struct):
    status: str = "unfinished"
    stopped_by: str | None = None
    failure: str | None = None
    cost: int | float | None = None
    assignment: dict[str, Any] | None = None
    closest: _Closest | None = None
    parameters: dict[str, Any] = {}
    cost_by_time: list[tuple[Seconds, Any]] | None = None


def _result(end: End | None, trace: Trace) -> _Result:
    if end is None or end.result is None:
        return _Result()
    try:
        return msgspec.convert(json.loads(end.result), _Result)
    except (ValueError, RecursionError, msgspec.ValidationError):
        raise InputError("holds a result that cannot be read", str(trace.path)) from None


def _cost_by_time(result: _Result, totals: Totals) -> list[Point]:
    """Its times fit the page's only on the simulated clock."""
    if (start := totals.network.starts.get("solve")) is None:
        return []
    return [point((start + at) * MICROSECONDS, cost) for at, cost in result.cost_by_time or ()]


def _facts(run: Run, seed: str, result: _Result, totals: Totals) -> Iterator[tuple[str, str]]:
    """The seed is the one that the user gave. Those of later stages follow from it."""
    given = {key: value for key, value in result.parameters.items() if value is not None}
    yield "algorithm", printable(f"{run.algorithm} {words(shortened(given))[1:-1]}")
    yield "status", printable(result.status)
    if result.cost is not None:
        yield "cost", printable(f"{result.cost} ({run.objective})")
    yield "schedule", printable(f"{run.schedule}, seed {seed}")
    if run.network is not None:
        yield from totals.network.facts(run.network)


def _agents(run: Run) -> list[dict[str, str]]:
    domains = [listed(domain, 12) for domain in run.domains]
    return [
        {
            "name": printable(each.name),
            "owner": printable(each.owner),
            "domain": domains[each.domain],
        }
        for each in run.variables
    ]
