"""A process that reads jobs, one a line, and has a child perform each.

A run's own watchdog stops it in good order, with its best result. This is for the run that cannot
be stopped so: one that blocks, or grows in a single call.

Until a reply is ready it writes empty lines, as Windows cannot wait for a pipe with a timeout.
They wake the sweep, and one that cannot be written shows that the sweep is gone. This process and
its child then end at once.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from importlib import metadata
from typing import IO, NoReturn

from dcop_actors.lab.sweep.job import Job, Reply
from dcop_actors.lab.sweep.running.child import Child, import_what_it_needs, start_child
from dcop_actors.lab.sweep.running.exits import end_of_output, reply_for_exit
from dcop_actors.runtime.limits.memory import format_size, resident_bytes

GRACE_SECONDS = 3
_GRACE_BYTES = 64 << 20
_GRACE_SHARE = 1.25
_POLL_SECONDS = 0.02
_POLLS_AN_EMPTY_LINE = 5


def serve() -> NoReturn:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    release = metadata.version("dcop-actors")
    while (line := sys.stdin.readline()).endswith("\n"):
        job: Job = json.loads(line)
        import_what_it_needs(job)
        if not _sent(json.dumps({**_supervised(job, replies), "release": release}), replies):
            break
    _end_with_all_descendants()


def _supervised(job: Job, replies: IO[bytes]) -> Reply:
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as output:
        reply = _awaited(start_child(job, answer, output, replies), job, answer, replies)
        answer.seek(0)
        try:
            reply, has_answered = json.load(answer), True
        except ValueError:
            has_answered = False
        return reply | Reply(output=end_of_output(output, has_answered))


def _awaited(child: Child, job: Job, answer: IO[bytes], replies: IO[bytes]) -> Reply:
    """What to say of the child, should it leave no answer."""
    most_bytes = resident_bytes() + job["memory"] * _GRACE_SHARE + _GRACE_BYTES
    timeout = job["scenario"]["limits"].get("timeout")
    reply, started, polls = Reply(), time.perf_counter(), 0
    while (status := _status_soon(child)) is None:
        polls += 1
        if polls % _POLLS_AN_EMPTY_LINE == 0 and not _sent("", replies):
            child.kill()
            _end_with_all_descendants()
        if not os.fstat(answer.fileno()).st_size:  # Python is still starting
            started = time.perf_counter()
        elif timeout and time.perf_counter() - started > timeout * _GRACE_SHARE + GRACE_SECONDS:
            explanation = f"did not stop at the time limit of {timeout:g} s, and was killed"
            reply = Reply(outcome="timeout", explanation=explanation)
        elif resident_bytes(child.pid) > most_bytes:
            explanation = f"passed the memory limit of {format_size(job['memory'])}, and was killed"
            reply = Reply(outcome="memory", explanation=explanation)
        if reply:
            child.kill()
    seconds = round(time.perf_counter() - started, 6)
    return (reply or reply_for_exit(status)) | Reply(total_seconds=seconds)


def _status_soon(child: Child) -> int | None:
    try:
        return child.wait(_POLL_SECONDS)
    except subprocess.TimeoutExpired:
        return None


def _sent(line: str, replies: IO[bytes]) -> bool:
    try:
        replies.write(line.encode() + b"\n")
        replies.flush()
    except OSError:
        return False
    return True


def _end_with_all_descendants() -> NoReturn:
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)  # which on Windows ends the whole group
