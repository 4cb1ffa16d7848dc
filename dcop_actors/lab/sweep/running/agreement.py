"""Whether the runs on one problem can all be right.

Each run proves an interval that holds the optimum: a point if it is optimal, one side if it only
has an assignment. The intervals must meet, and none may have an assignment where another has
proved that there is none. So a local search that beats an "optimum" is caught too.
"""

import math

import msgspec

from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.naming import described
from dcop_actors.lab.sweep.rows import Row
from dcop_actors.wording import printable

_FLOAT_NOISE = 1e-12


class _Claim(msgspec.Struct):
    bound: float
    words: str


class Agreement:
    def __init__(self) -> None:
        self.conflicts: dict[str, str] = {}
        """The first that was found on each instance."""
        self._floors: dict[str, _Claim] = {}
        self._ceilings: dict[str, _Claim] = {}

    def add(self, run: Run, row: Row) -> str | None:
        """Return the conflict, if this row shows the first on its instance."""
        key, (lower, upper) = run.instance, (row["lower_bound"], row["upper_bound"])
        if row["status"] == "infeasible":
            lower, upper = (math.inf, None) if row["objective"] == "min" else (None, -math.inf)
        if lower is not None and (key not in self._floors or lower > self._floors[key].bound):
            self._floors[key] = _Claim(lower, _claim(run, row))
        if upper is not None and (key not in self._ceilings or upper < self._ceilings[key].bound):
            self._ceilings[key] = _Claim(upper, _claim(run, row))
        if key in self.conflicts or key not in self._floors or key not in self._ceilings:
            return None
        floor, ceiling = self._floors[key], self._ceilings[key]
        if not _exceeds(floor.bound, ceiling.bound, row["facts"].get("rounding", 0)):
            return None
        problem = described(run.scenario["problem"])
        self.conflicts[key] = printable(f"on {problem}, {floor.words}, but {ceiling.words}")
        return self.conflicts[key]


def _exceeds(floor: float, ceiling: float, rounding: float) -> bool:
    """Where costs were rounded, two optimal assignments may differ by that much each."""
    if floor <= ceiling or (isinstance(floor, int) and isinstance(ceiling, int) and not rounding):
        return floor > ceiling
    return floor > ceiling + 2 * rounding and not math.isclose(floor, ceiling, rel_tol=_FLOAT_NOISE)


def _claim(run: Run, row: Row) -> str:
    who = f"{described(run.scenario['algorithm'])} (run {run.key})"
    if row["status"] == "infeasible":
        return f"{who} proved that no assignment is allowed"
    if row["status"] == "optimal":
        return f"{who} proved the optimum {row['cost']}"
    sides = {"at least": row["lower_bound"], "at most": row["upper_bound"]}
    bounds = " and ".join(f"{side} {bound}" for side, bound in sides.items() if bound is not None)
    return f"{who} showed that the optimum is {bounds}"
