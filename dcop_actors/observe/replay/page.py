"""One HTML file with its style, its code and its data inside.

The data is packed as base64, so no name can end a tag, and the page's code only ever sets text.
"""

import base64
import gzip
import json
import string
from collections.abc import Iterator
from importlib import resources
from typing import Any

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.observe.payload import shortened, words
from dcop_actors.observe.replay.drawing import drawing
from dcop_actors.observe.replay.excerpt import Excerpt, stretches
from dcop_actors.observe.replay.totals import MICROSECONDS, Kinds, Series, Totals
from dcop_actors.observe.trace.reader import Trace
from dcop_actors.observe.trace.records import Run, Seconds
from dcop_actors.wording import listed, printable

_SCRIPTS = (
    "dom",
    "recording",
    "clock",
    "player",
    "viewport",
    "flights",
    "darts",
    "mail",
    "labels",
    "marks",
    "graph",
    "filters",
    "rows",
    "sequence",
    "costs",
    "details",
    "bounds",
    "traffic",
    "transport",
    "main",
)


def page_html(data: dict[str, Any]) -> str:
    def static(name: str) -> str:
        return (resources.files(__package__) / "static" / name).read_text(encoding="utf-8")

    packed = gzip.compress(msgspec.json.encode(data), 3, mtime=0)
    return string.Template(static("page.html")).substitute(
        style=static("page.css"),
        script="\n".join(static(f"{name}.js") for name in _SCRIPTS),
        data=base64.b64encode(packed).decode(),
    )


def page_data(trace: Trace, first: int | None = None) -> dict[str, Any]:
    run, kinds = trace.run, Kinds()
    totals, excerpt = Totals(len(run.variables), kinds), Excerpt(trace, kinds)
    for offset, events in trace.events():
        totals.add(events)
        excerpt.add(offset, events)
    if first is not None and first > totals.events:
        cause = f"has {totals.events:,} events, so --from {first} is past its end"
        raise InputError(cause, str(trace.path))
    excerpt.keep(stretches(totals, first))
    result = _result(trace)
    assignment = result.assignment or (result.closest and result.closest.assignment)
    return {
        **excerpt.finish(assignment or {}, trace.end.score if trace.end else None),
        **drawing(run, trace.tree),
        "title": printable(run.problem),
        "facts": list(_facts(run, result, totals)),
        "notices": list(_notices(trace, result, totals, excerpt)),
        "objective": printable(run.objective),
        "resultCost": None if result.cost is None else str(result.cost),
        "costsAsWritten": run.costs_as_written,
        "agents": _agents(run),
        "kinds": kinds.listed(),
        "events": totals.events,
        "first": first,
        "traffic": totals.traffic(),
        "bounds": totals.bounds.points,
        "rounds": totals.rounds.points,
        "course": _course(result, totals),
    }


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


def _result(trace: Trace) -> _Result:
    if trace.end is None or trace.end.result is None:
        return _Result()
    try:
        return msgspec.convert(json.loads(trace.end.result), _Result)
    except (ValueError, RecursionError, msgspec.ValidationError):
        raise InputError("holds a result that cannot be read", str(trace.path)) from None


def _course(result: _Result, totals: Totals) -> list[list[float | None]]:
    """The cost from moment to moment. Its times fit the page's only on the simulated clock."""
    course = Series()
    if (start := totals.network.starts.get("solve")) is not None:
        for seconds, cost in result.cost_by_time or ():
            course.add((start + seconds) * MICROSECONDS, cost)
    return course.points


def _facts(run: Run, result: _Result, totals: Totals) -> Iterator[tuple[str, str]]:
    given = {key: value for key, value in result.parameters.items() if value is not None}
    yield "algorithm", printable(f"{run.algorithm} {words(shortened(given))[1:-1]}")
    yield "status", printable(result.status)
    if result.cost is not None:
        yield "cost", printable(f"{result.cost} ({run.objective})")
    yield "schedule", printable(f"{run.schedule}, seed {run.seed}")
    if run.network is not None:
        yield from totals.network.facts(run.network)


def _notices(trace: Trace, result: _Result, totals: Totals, excerpt: Excerpt) -> Iterator[str]:
    if trace.end is None:
        why = "is damaged" if trace.damaged else "was cut short, or is still being written,"
        yield f"This trace is partial: it {why} after {totals.events:,} events."
    elif (explanation := trace.end.explanation) is not None:
        if trace.end.result is None:
            how = "failed"
        else:
            how = "was stopped" if result.stopped_by or result.failure else "ended"
        yield f"The run {how}: " + "\n".join(map(printable, explanation.split("\n")))
    if excerpt.events < totals.events:
        yield (
            f"This is a summary: it lists {excerpt.events:,} of {totals.events:,} events. Values, "
            "bounds and traffic cover them all, and `dcop view --from N` lists any stretch."
        )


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
