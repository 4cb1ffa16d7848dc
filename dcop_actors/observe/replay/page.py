"""One HTML file with its style, its code and its data inside.

The data is packed as base64, so no name can end a tag, and the page's code only ever sets text.
"""

import base64
import gzip
import string
from collections.abc import Iterator
from importlib import resources
from typing import Any

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.observe.replay.drawing import drawings
from dcop_actors.observe.replay.run import RunReplay, ending
from dcop_actors.observe.replay.stages import RunOutline, Stages
from dcop_actors.observe.trace.reader import Trace, TracedRun
from dcop_actors.observe.trace.records import Events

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
    "stages",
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
    values: dict[str, int] = {}
    stages, first_run = _survey(trace, values)
    if first is not None and first > stages.events:
        cause = f"has {stages.events:,} events, so --from {first} is past its end"
        raise InputError(cause, str(trace.path))
    shares, runs, drawn = stages.shares(first), [], []
    for outline, most in shares.items():
        replay = _read_again(trace, outline, values) if outline.offset else first_run
        runs.append(replay.data(first, most))
        drawn.append((replay.traced.run, replay.traced.tree))
    choices, unlisted = stages.choices(list(shares))
    return {
        "runs": [run | drawing for run, drawing in zip(runs, drawings(drawn), strict=True)],
        "choices": choices,
        "values": list(values),
        "allEvents": stages.events,
        "first": first,
        "notices": list(_notices(trace, stages, runs, unlisted)),
    }


def _survey(trace: Trace, values: dict[str, int]) -> tuple[Stages, RunReplay]:
    """Most traces have one run, so the first is taken in on the way. Others are only counted."""
    stages = Stages()
    for offset, part in trace.parts():
        if isinstance(part, TracedRun):
            stages.add_run(offset, part.run)
            if not offset:
                first_run = RunReplay(trace, part, 0, values)
        elif isinstance(part, Events):
            stages.runs[-1].events += len(part.kind)
            if len(stages.runs) == 1:
                first_run.add(offset, part)
        else:
            stages.add(part)
    return stages, first_run


def _read_again(trace: Trace, outline: RunOutline, values: dict[str, int]) -> RunReplay:
    parts = trace.parts(outline.offset)
    _, traced = next(parts)
    assert isinstance(traced, TracedRun)
    replay = RunReplay(trace, traced, outline.start, values)
    for offset, part in parts:
        if not isinstance(part, Events):
            break
        replay.add(offset, part)
    return replay


def _notices(
    trace: Trace, stages: Stages, runs: list[dict[str, Any]], unlisted: int
) -> Iterator[str]:
    if trace.end is None:
        why = "is damaged" if trace.damaged else "was cut short, or is still being written,"
        yield f"This trace is partial: it {why} after {stages.events:,} events."
    elif (why_it_ended := ending(trace, bool(trace.first_run.stage))) is not None:
        yield why_it_ended
    listed = sum(run["listed"] for run in runs)
    if len(runs) < len(stages.runs) or unlisted:
        others = f", and has no line for {unlisted:,} of the others" * bool(unlisted)
        yield (
            f"This is a summary: it replays {len(runs):,} of {len(stages.runs):,} runs{others}. It "
            f"lists {listed:,} of {stages.events:,} events; `dcop view --from N` lists any stretch."
        )
    elif listed < stages.events:
        yield (
            f"This is a summary: it lists {listed:,} of {stages.events:,} events. Values, "
            "bounds and traffic cover them all, and `dcop view --from N` lists any stretch."
        )
