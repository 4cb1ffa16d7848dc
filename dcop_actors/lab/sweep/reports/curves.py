"""The curve of a cost or a bound during a run, and the middle of several such curves."""

from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from dcop_actors.lab.sweep.estimates import Statistic, measurable
from dcop_actors.lab.sweep.records import Record
from dcop_actors.lab.sweep.rows import Row

Floats = NDArray[np.float64]

_MOST_STEPS = 2000


class Curve(msgspec.Struct, frozen=True):
    times: Floats
    values: Floats
    least: Floats
    most: Floats
    runs: int
    """That ever have a value."""


def curve_of(
    records: Sequence[Record],
    column: str,
    clock: str,
    statistic: Statistic,
    *,
    best: bool = False,
    since: float = 0,
) -> Curve | None:
    """It starts once all the runs have a value, and a run that has ended keeps its last one."""
    steps = [
        each for record in records if (each := _steps(record, column, clock, best)) is not None
    ]
    if not steps:
        return None
    start = max(since, *(own[0] for own, _ in steps))
    times = np.unique(np.concatenate([[start], *(times for times, _ in steps)]))
    times = times[times >= start]
    times = times[np.unique(np.linspace(0, len(times) - 1, _MOST_STEPS).round().astype(int))]
    held = np.array([values[np.searchsorted(own, times, "right") - 1] for own, values in steps])
    middle = getattr(np, statistic)(held, axis=0)
    return Curve(times, middle, held.min(axis=0), held.max(axis=0), len(steps))


def best_cost_column(row: Row) -> str:
    """The bound in a history that an assignment gives."""
    return "lower_bound" if row["objective"] == "max" else "upper_bound"


def predates(record: Record, clock: str) -> bool:
    """Whether it was saved by a release whose histories lack this clock."""
    history = record["row"]["history"]
    return bool(history) and clock not in (*history, "rounds")


def _steps(record: Record, column: str, clock: str, best: bool) -> tuple[Floats, Floats] | None:
    row = record["row"]
    if clock == "rounds":
        values = msgspec.json.decode(row["cost_by_round"]) or []
        times = list(range(len(values)))
    else:
        if column == "cost":
            column = best_cost_column(row)
        if clock not in row["history"]:
            return None
        times, values = row["history"][clock], row["history"][column]
    steps = np.array([times, [*map(measurable, values)]], dtype=float)  # None becomes NaN
    steps = steps[:, ~np.isnan(steps).any(axis=0)]
    if best:
        steps[1] = (np.maximum if row["objective"] == "max" else np.minimum).accumulate(steps[1])
    return (steps[0], steps[1]) if steps.size else None
