"""A row of `results.jsonl`: a run's result, with all that it takes to repeat and to place it."""

from typing import Any

import msgspec

from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.job import LIMITS, Outcome, Reply
from dcop_actors.runtime.result import Result
from dcop_actors.wording import printable

ROW_VERSION = 1

Row = dict[str, Any]

_BULKY = ("assignment", "closest", "cost_by_round", "cost_by_time")
"""Stay encoded while they are held, as few reports read them."""


class NewerRow(Exception):
    """A later release wrote it."""


class _Shape(msgspec.Struct):
    """What the rest of this package counts on."""

    run: str
    outcome: Outcome
    scenario: dict[str, Any]
    status: str
    cost: int | float | None
    lower_bound: int | float | None
    upper_bound: int | float | None
    parameters: dict[str, Any]
    metrics: dict[str, Any] | None
    tree: dict[str, Any] | None
    iterations: list[dict[str, Any]] | None
    facts: dict[str, int | float]
    history: dict[str, list[Any]]
    total_seconds: float | None
    release: str | None
    explanation: str | None
    opening: dict[str, Any] | None = None


def row_for(run: Run, reply: Reply) -> Row:
    outcome, parameters = reply["outcome"], dict(run.scenario["algorithm"])
    name = parameters.pop("name")
    if (result := reply.get("result")) is None:
        result = Result(algorithm=name, parameters=parameters, seed=run.scenario["seed"]).to_dict()
        result |= {"metrics": None, "stopped_by" if outcome in LIMITS else "status": outcome}
    explanation = reply.get("explanation")
    if _ended_as_planned(run, outcome, reply.get("history")):
        outcome = "finished"
    row = {
        "sweep_version": ROW_VERSION,
        "run": run.key,
        "point": run.point,
        "outcome": outcome,
        "explanation": explanation and printable(" ".join(explanation.split())),
        **result,
        "facts": reply.get("facts", {}),
        "history": reply.get("history", {}),
        "total_seconds": reply.get("total_seconds"),
        "output": reply.get("output", ""),
        # With the parameters as they were used, since a default may depend on the machine.
        "scenario": run.scenario | {"algorithm": {"name": name, **result["parameters"]}},
        "files": {source.name: source.digest for source in run.sources},
        "release": reply.get("release"),
    }
    return row | {key: msgspec.Raw(msgspec.json.encode(row[key])) for key in _BULKY if key in row}


def _ended_as_planned(run: Run, limit: str, history: object) -> bool:
    """One that was killed, or stopped before its solver began, has no history."""
    return limit == run.planned_end and bool(history)


def encoded(row: Row) -> bytes:
    return msgspec.json.encode(row) + b"\n"


def decoded(line: bytes) -> Row | None:
    """None if the line is damaged."""
    try:
        parts = msgspec.json.decode(line, type=dict[str, msgspec.Raw])
        row: Row = {
            key: part.copy() if key in _BULKY else msgspec.json.decode(part)
            for key, part in parts.items()
        }
        if row["sweep_version"] > ROW_VERSION:
            raise NewerRow(row["sweep_version"])
        msgspec.convert(row, _Shape)
        dict(row["scenario"]["limits"])
    except (msgspec.DecodeError, ValueError, KeyError, TypeError, RecursionError):
        return None
    return row


def is_still_valid(row: Row, run: Run) -> bool:
    """A run that ended within the limits would end so again, whichever limits it was made under."""
    before, now = row["scenario"]["limits"], run.scenario["limits"]
    if before.get("gap") != now.get("gap") and ("gap" in now or row.get("stopped_by") == "gap"):
        return False
    stop, metrics = row.get("stopped_by"), row["metrics"] or {}
    if stop in LIMITS and _ended_as_planned(run, stop, row["history"]) != (
        row["outcome"] == "finished"
    ):
        return False
    taken = {
        "timeout": row["total_seconds"],
        "cycles": metrics.get("cycles"),
        "simulated": metrics.get("simulated_seconds"),
    }
    return all(
        before.get(limit) == now.get(limit)
        or (stop != limit and (limit not in now or (amount or 0) <= now[limit]))
        for limit, amount in taken.items()
    )


def placed_at(row: Row, run: Run) -> Row:
    """With today's names and limits, which a saved row may predate."""
    scenario = row["scenario"] | {"limits": run.scenario["limits"]}
    return row | {"point": run.point, "scenario": scenario}
