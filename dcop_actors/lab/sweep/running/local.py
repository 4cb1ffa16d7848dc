"""Runs on the cores of this machine."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.job import Permissions, Reply
from dcop_actors.lab.sweep.running.workers import Workers, job_for
from dcop_actors.model.join.kernel import usable_cores
from dcop_actors.runtime.limits.memory import default_limit


class Pool(NamedTuple):
    submit: Callable[[Run], Future[Reply]]
    room: int
    """How many runs to have submitted at a time."""


@contextlib.contextmanager
def local_pool(folder: Path, jobs: int | None, permissions: Permissions) -> Iterator[Pool]:
    jobs = jobs or usable_cores()
    workers, closed, memory_share = Workers(), threading.Event(), default_limit() // jobs

    def perform(run: Run) -> Reply:
        for source in run.sources:
            source.content()  # or the row would vouch for a file that the run never read
        job = job_for(run, str(folder), run.sources, memory_share, permissions)
        return workers.perform(job, lambda: not closed.is_set())

    with contextlib.closing(workers), ThreadPoolExecutor(jobs, "dcop-sweep") as threads:
        try:
            yield Pool(lambda run: threads.submit(perform, run), 2 * jobs)
        finally:
            closed.set()
