"""The process of one run, so that no run inherits the memory or the module state of another.

It is a fork, which takes milliseconds. Windows has none, and there it is a new Python. It writes
a space to the file of its answer when the run begins, and a reply when the run is over.
"""

import contextlib
import faulthandler
import gc
import json
import os
import select
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from typing import IO, NoReturn, Protocol

from dcop_actors.errors import DcopError
from dcop_actors.lab.sweep.job import Job, Reply
from dcop_actors.lab.sweep.running.perform import perform
from dcop_actors.runtime.plugins.registry import find_role
from dcop_actors.runtime.plugins.user_code import names_code
from dcop_actors.runtime.role import Actor
from dcop_actors.runtime.system.subprocesses import this_python

_EXIT_SECONDS = 0.001


class Child(Protocol):
    """As much of `subprocess.Popen` as a supervisor needs."""

    pid: int

    def wait(self, timeout: float) -> int: ...

    def kill(self) -> None: ...


def import_what_it_needs(job: Job) -> None:
    """Once for all forks, and before a run's time and memory are counted."""
    import dcop_actors.formats.wcsp.reader
    import dcop_actors.formats.xcsp.reader
    import dcop_actors.generators  # noqa: F401

    for name in (job["scenario"]["algorithm"]["name"], job["scenario"]["tree"]):
        if name is not None and not names_code(name):
            with contextlib.suppress(DcopError):  # the run will report it
                find_role(name, Actor)


if sys.platform == "win32":

    def start_child(job: Job, answer: IO[bytes], output: IO[bytes], withheld: IO[bytes]) -> Child:
        program, variables = this_python()
        with tempfile.TemporaryFile() as request:
            request.write(json.dumps(job).encode())
            request.seek(0)
            return subprocess.Popen(
                [program, "-P", "-u", "-m", __name__],
                env=os.environ | variables,
                stdin=request,
                stdout=answer,
                stderr=output,
            )

else:

    def start_child(job: Job, answer: IO[bytes], output: IO[bytes], withheld: IO[bytes]) -> Child:
        ended, alive = os.pipe()
        gc.freeze()  # or the child's first collection copies every page
        if not (pid := os.fork()):
            os.close(withheld.fileno())
            os.dup2(output.fileno(), 2)
            _be_the_child(job, answer)
        os.close(alive)
        return _Fork(pid, ended)

    class _Fork:
        def __init__(self, pid: int, ended: int) -> None:
            self.pid, self._ended = pid, ended

        def wait(self, timeout: float) -> int:
            has_closed_its_files = select.select([self._ended], [], [], timeout)[0]
            for _ in range(round(timeout / _EXIT_SECONDS)):
                pid, status = os.waitpid(self.pid, os.WNOHANG)
                if pid:
                    os.close(self._ended)
                    return os.waitstatus_to_exitcode(status)
                if not has_closed_its_files:
                    break
                time.sleep(_EXIT_SECONDS)
            raise subprocess.TimeoutExpired("a run", timeout)

        def kill(self) -> None:
            with contextlib.suppress(ProcessLookupError):  # macOS, if it has just exited
                os.kill(self.pid, signal.SIGKILL)


def _be_the_child(job: Job, answer: IO[bytes]) -> NoReturn:
    status = 1
    try:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        faulthandler.enable(all_threads=False)
        os.write(answer.fileno(), b" ")
        answer.write(_reply_to(job).encode())
        answer.flush()
        status = 0
    finally:
        os._exit(status)


def _reply_to(job: Job) -> str:
    started = time.perf_counter()

    def timed(reply: Reply) -> str:
        seconds = round(time.perf_counter() - started, 6)
        return json.dumps(reply | Reply(total_seconds=seconds), allow_nan=False)

    try:
        return timed(perform(job))
    except Exception as error:
        traceback.print_exc()
        return timed(Reply(outcome="error", explanation=f"{type(error).__name__}: {error}"))


if __name__ == "__main__":
    import_what_it_needs(requested := json.load(sys.stdin.buffer))
    _be_the_child(requested, os.fdopen(os.dup(1), "wb"))
