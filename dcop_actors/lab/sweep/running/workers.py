"""Having a job performed on this machine, from any thread."""

import contextlib
import json
import os
import subprocess
from collections import deque
from collections.abc import Callable, Iterable

from dcop_actors.errors import DcopError
from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.job import Job, Permissions, Reply
from dcop_actors.lab.sweep.running.exits import reply_for_exit
from dcop_actors.lab.sweep.running.supervisor import serve
from dcop_actors.lab.sweep.sources import Source
from dcop_actors.runtime.system.subprocesses import kill_group, send_line, start_leader


class Abandoned(Exception):
    """Nobody waits for the run any more."""


def job_for(
    run: Run, folder: str, sources: Iterable[Source], memory_share: int, permissions: Permissions
) -> Job:
    roots = list(dict.fromkeys(each.import_root for each in sources if each.import_root))
    memory = run.scenario["limits"].get("memory", max(memory_share, 1))
    return Job(
        scenario=run.scenario,
        folder=folder,
        import_roots=roots,
        memory=memory,
        permissions=permissions,
    )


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
            line = _exchange(worker, json.dumps(job), is_wanted)
        except BaseException:
            _end(worker)
            raise
        if line.endswith(b"\n"):
            self._idle.append(worker)
            reply: Reply = json.loads(line)
            return reply
        reply = reply_for_exit(status := _end(worker))
        if status >= 0 and not reply["killed"]:
            raise DcopError(f"a worker process failed with status {status}")
        return reply


def _start() -> subprocess.Popen[bytes]:
    """Out of the reach of Ctrl-C, which would pass for a result.

    With a fixed hash seed, even a role that sends in the order of a set repeats itself.
    """
    return start_leader(
        ["-P", "-u", "-c", f"from {serve.__module__} import serve; serve()"],
        {"PYTHONHASHSEED": "0", **os.environ, "PYTHONIOENCODING": "utf-8:backslashreplace"},
    )


def _exchange(worker: subprocess.Popen[bytes], job: str, is_wanted: Callable[[], bool]) -> bytes:
    assert worker.stdout is not None
    send_line(worker, job)
    while (line := worker.stdout.readline()) == b"\n":
        if not is_wanted():
            raise Abandoned
    return line


def _end(worker: subprocess.Popen[bytes]) -> int:
    kill_group(worker)
    with contextlib.suppress(OSError), worker:
        pass  # closes its pipes
    return worker.wait()
