"""What came of giving one problem to one solver."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from benchmarks.peers.capped import Process, Stop

Parents = Mapping[str, str | None]
"""A pseudo-tree: the parent of every variable, and None for a root."""

_REPEATS = 3
_SECONDS_WORTH_REPEATING = 3


@dataclass(frozen=True)
class Attempt:
    seconds: float
    optimum: float | None = None
    """Or a local search's cost. Infinite if none is allowed, and None if the solver was stopped."""
    stop: Stop | None = None
    complaint: str = ""
    parents: Parents | None = None
    width: int | None = None

    def __str__(self) -> str:
        if self.stop is Stop.TIMEOUT:
            return f"over {self.seconds:.0f} s"
        return self.stop or f"{self.seconds:.2f} s"


def unanswered(process: Process, out_of_memory: str, parents: Parents | None = None) -> Attempt:
    """`out_of_memory` is a pattern for the solver's own words.

    Those count for more than the cap on time, as a solver may hang once a thread has died.
    """
    errors = re.findall(r"^.*\w(?:Error|Exception)(?::.*)?$", process.stderr, re.MULTILINE)
    if re.search(out_of_memory, process.stderr):
        stop = Stop.MEMORY
    elif errors:
        stop = Stop.FAILURE
    else:
        stop = process.stop or Stop.FAILURE
    complaint = (errors or process.stderr.strip().splitlines() or ["no answer"])[-1]
    return Attempt(process.seconds, stop=stop, complaint=complaint[:160], parents=parents)


def quickest(solve: Callable[[], Attempt]) -> Attempt:
    """Short runs are repeated, since noise is a larger share of them."""
    best = solve()
    if best.stop is None and best.seconds < _SECONDS_WORTH_REPEATING:
        repeats = [solve() for _ in range(_REPEATS - 1)]
        best = min(best, *repeats, key=lambda each: math.inf if each.stop else each.seconds)
    return best
