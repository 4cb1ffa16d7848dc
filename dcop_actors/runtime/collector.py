"""Keeping Python's cycle collector from rescanning every agent, again and again.

A run builds many long-lived objects and little cyclic garbage. At the default threshold the
collector takes a third of the time of 10,000 agents, and a growing share beyond.
"""

import contextlib
import gc
from collections.abc import Iterator

_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000


@contextlib.contextmanager
def rare_collections() -> Iterator[None]:
    """Of overlapping runs, only the one that raised the threshold puts it back."""
    before = gc.get_threshold()
    raising = 0 < before[0] < _ALLOCATIONS_BETWEEN_COLLECTIONS
    if raising:
        gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        if raising:
            gc.set_threshold(*before)
