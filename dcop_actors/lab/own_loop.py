"""Blocking runs for a caller who may have an event loop running."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from dcop_actors.runs import loop_is_running

T = TypeVar("T")


def outside_any_loop(work: Callable[[], T]) -> T:
    """A notebook or an async test has a loop running, and each run needs one of its own."""
    if not loop_is_running():
        return work()
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()
