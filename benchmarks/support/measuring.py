"""Timing rivals fairly, and measuring in a process that has done nothing else."""

import compileall
import importlib
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
PACKAGES = ("dcop_actors", "dcop_agents", "dcop_protocols")


def compile_packages() -> None:
    """Write their bytecode, as pip does for any install but an editable one.

    Otherwise each timed process would compile the source anew wherever imports may not write it.
    """
    for name in PACKAGES:
        compileall.compile_dir(importlib.import_module(name).__path__[0], quiet=1)


def best_seconds(
    rivals: Sequence[Callable[[], object]],
    repeats: int,
    clock: Callable[[], float] = time.perf_counter,
) -> list[float]:
    """The least time of each. They take turns, so that a noisy spell hits them alike."""
    best = [float("inf")] * len(rivals)
    for _ in range(repeats):
        for at, rival in enumerate(rivals):
            started = clock()
            rival()
            best[at] = min(best[at], clock() - started)
    return best


def in_a_new_process(work: Callable[..., T], *arguments: object) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would inherit the parent's peak
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
