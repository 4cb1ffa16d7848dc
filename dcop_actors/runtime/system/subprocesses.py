"""Starting another Python like this one, and ending it with all that it has started."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path


def this_python() -> tuple[str, dict[str, str]]:
    """The program, and the environment variables with which it finds the same modules."""
    variables = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    if sys.platform == "win32" and sys.prefix != sys.base_prefix:
        # A virtual environment's program only starts the real one, whose memory is what counts.
        # multiprocessing goes round it in the same way.
        program = getattr(sys, "_base_executable", sys.executable)
        return program, variables | {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, variables


def start_leader(
    arguments: Sequence[str | Path], environment: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    """A Python with pipes to and from it, in a group of its own, which Ctrl-C does not reach.

    It must start no process before it has had some input, or that one might escape the group.
    """
    program, variables = this_python()
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
    leader = subprocess.Popen(
        [program, *arguments],
        env={**environment, **variables},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=sys.platform != "win32",
        creationflags=flags,
    )
    if sys.platform == "win32":
        from dcop_actors.runtime.system.windows import end_descendants_with

        end_descendants_with(leader.pid)
    return leader


def send_line(leader: subprocess.Popen[bytes], line: str) -> None:
    """A leader that has gone is no error here, as the end of its output tells of it."""
    assert leader.stdin is not None
    with contextlib.suppress(OSError):  # a broken pipe, which Windows calls an invalid argument
        leader.stdin.write(line.encode() + b"\n")
        leader.stdin.flush()


def kill_group(leader: subprocess.Popen[bytes]) -> None:
    """Before the leader is waited for, as its number could then pass to another process."""
    with contextlib.suppress(OSError):  # all have exited
        if sys.platform == "win32":
            leader.kill()
        else:
            os.killpg(leader.pid, signal.SIGKILL)
