"""Having a job performed on this machine, from any thread."""

import contextlib
import json
import os
import select
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable

from dcop_actors.errors import DcopError
from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.job import Job, Leave, Reply
from dcop_actors.lab.sweep.sources import Source
from dcop_actors.lab.sweep.supervisor import death, serve

_POLL_SECONDS = 0.1


class Abandoned(Exception):
    """Nobody waits for the run any more."""


def job_for(
    run: Run, folder: str, sources: Iterable[Source], memory_share: int, leave: Leave
) -> Job:
    roots = list(dict.fromkeys(each.import_root for each in sources if each.import_root))
    memory = run.scenario["limits"].get("memory", max(memory_share, 1))
    return Job(scenario=run.scenario, folder=folder, import_roots=roots, memory=memory, leave=leave)


class Workers:
    """Keeps the supervisors that are idle, and starts another when none is."""

    def __init__(self) -> None:
        self._idle: deque[subprocess.Popen[bytes]] = deque()

    def perform(self, job: Job, is_wanted: Callable[[], bool]) -> Reply:
        reply = self._attempt(job, is_wanted)
        # A shutdown kills processes in any order, and must not leave a crash on record.
        return self._attempt(job, is_wanted) if reply.get("killed") else reply

    def close(self) -> None:
        with contextlib.suppress(IndexError):
            while True:
                _end(self._idle.pop())

    def _attempt(self, job: Job, is_wanted: Callable[[], bool]) -> Reply:
        if not is_wanted():
            raise Abandoned
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = _start()
        try:
            line = _exchange(worker, json.dumps(job).encode() + b"\n", is_wanted)
        except BaseException:
            _end(worker)
            raise
        if line.endswith(b"\n"):
            self._idle.append(worker)
            reply: Reply = json.loads(line)
            return reply
        if (status := _end(worker)) >= 0:
            raise DcopError(f"a worker process failed with status {status}")
        return death(status)


def _start() -> subprocess.Popen[bytes]:
    """With a fixed hash seed, even a role that sends in the order of a set repeats itself."""
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-c", f"from {serve.__module__} import serve; serve()"],
        env={"PYTHONHASHSEED": "0", **os.environ, "PYTHONPATH": search_path},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for the sweep alone, or it would pass for a result
    )


def _exchange(
    worker: subprocess.Popen[bytes], request: bytes, is_wanted: Callable[[], bool]
) -> bytes:
    assert worker.stdin is not None
    assert worker.stdout is not None
    with contextlib.suppress(BrokenPipeError):
        worker.stdin.write(request)
        worker.stdin.flush()
    poll = select.poll()
    poll.register(worker.stdout, select.POLLIN)
    while not poll.poll(_POLL_SECONDS * 1000):
        if not is_wanted():
            raise Abandoned
    return worker.stdout.readline()


def _end(worker: subprocess.Popen[bytes]) -> int:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(worker.pid, signal.SIGKILL)
    with contextlib.suppress(BrokenPipeError), worker:
        pass  # closes its pipes
    return worker.wait()
