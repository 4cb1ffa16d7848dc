"""Keeping Python's cycle collector from rescanning every agent, again and again.

A run builds many long-lived objects and little cyclic garbage. At the default threshold the
collector takes a third of the time of 10,000 agents, and a growing share beyond. So the threshold
grows with the agents: garbage can then take about as much memory as they do, and no more.
"""

import contextlib
import gc
import threading
from collections.abc import Iterator

FEWEST_ALLOCATIONS = 100_000
_ALLOCATIONS_AN_AGENT = 60

_lock = threading.Lock()
_open_blocks: list[int] = []  # the threshold that each found, so the first is the caller's own


@contextlib.contextmanager
def rare_collections(agents: int = 0) -> Iterator[None]:
    """Blocks may overlap in any way. The last to end puts the caller's threshold back."""
    with _lock:
        _open_blocks.append(found := gc.get_threshold()[0])
        if found:  # zero means that the caller has turned collection off
            gc.set_threshold(max(found, FEWEST_ALLOCATIONS, agents * _ALLOCATIONS_AN_AGENT))
    try:
        yield
    finally:
        with _lock:
            found = _open_blocks.pop()
            if not _open_blocks:
                gc.set_threshold(found)
