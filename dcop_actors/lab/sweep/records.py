"""A row as flat columns, which `results.csv`, tables and plots all name alike."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.rows import Row

Record = dict[str, Any]

EFFORTS = (
    *("messages", "internal_messages", "bytes", "max_message_bytes"),
    *("total_entries", "max_message_entries", "cycles", "nccc", "seconds"),
    *("simulated_seconds", "lost_messages"),
)
"""These only grow during a run, so a run that was cut short gives a lower bound of each."""
EFFORT_FAMILIES = ("messages_by_type.", "counts.")
COSTS = ("cost", "lower_bound", "upper_bound")
SHAPES = (
    *("variables", "constraints", "owners"),
    *("tree.width", "tree.depth", "tree.messages", "tree.branching", "tree.separator_tuples"),
)
"""These are known before the solver starts."""
MEASURES = (*COSTS, *EFFORTS, "total_seconds", *SHAPES)

_ORDER = (
    *("run", "problem", "problem.", "algorithm", "parameters.", "tree", "schedule"),
    *("network", "network.", "seed"),
    *("outcome", "status", "stopped_by", "objective", *COSTS, *EFFORTS, "total_seconds"),
    *(*EFFORT_FAMILIES, *SHAPES, "opening.", "explanation", "scenario", "release", "version"),
)
_AS_THEY_ARE = (
    *("run", "seed", "outcome", "status", "stopped_by", "objective", *COSTS),
    *("total_seconds", "explanation", "scenario", "release", "version"),
)


def record_of(run: Run, row: Row) -> Record:
    """The parameters are as they were used, which for a fitted one is more than `point` says."""
    record = run.point | {key: row.get(key) for key in _AS_THEY_ARE}
    problem = run.scenario["problem"]
    record |= _under("problem", {"file": problem} if isinstance(problem, str) else problem)
    record.pop("problem.generate", None)
    record |= _under("parameters", row["parameters"]) | _under("tree", row["tree"] or {})
    record.pop("tree.name", None)  # `tree` has it
    record |= {key: value for key, value in row["facts"].items() if key in SHAPES}
    record |= _under("opening", row.get("opening") or {})
    # The zeros of a solver that never started would measure nothing.
    if row["history"] and (row["metrics"]["seconds"] or not row.get("opening")):
        for key, value in row["metrics"].items():
            record |= _under(key, value) if isinstance(value, dict) else {key: value}
    return record


def by_iteration(record: Record, row: Row) -> Iterator[Record]:
    for number, iteration in enumerate(row["iterations"] or (), 1):
        yield record | _under("iterations", {"number": number, **iteration})


def columns_of(records: Iterable[Record]) -> list[str]:
    seen = dict.fromkeys(key for record in records for key in record)
    return [
        column
        for entry in _ORDER
        if entry != "network" or entry in seen
        for column in (
            [key for key in seen if key.startswith(entry)] if entry[-1] == "." else [entry]
        )
    ]


def hashable(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _under(prefix: str, values: dict[str, Any]) -> Record:
    return {f"{prefix}.{key}": value for key, value in values.items()}
