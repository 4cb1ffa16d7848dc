"""A process that reads jobs, one a line, and forks a child for each.

A fork takes milliseconds where a new Python takes a third of a second, and yet no run inherits the
memory or the module state of another. A run's own watchdog stops it in good order, with its best
result. This is for the run that cannot be stopped so: one that blocks, or grows in a single call.
When its input closes, the sweep is gone, and so this process and its child end at once.
"""

import contextlib
import faulthandler
import gc
import json
import os
import select
import signal
import sys
import tempfile
import time
import traceback
from importlib import metadata
from typing import IO, NoReturn

from dcop_actors.errors import DcopError
from dcop_actors.lab.sweep.job import Job, Reply
from dcop_actors.lab.sweep.perform import perform
from dcop_actors.runtime.memory import format_size, resident_bytes
from dcop_actors.runtime.plugins import find_role
from dcop_actors.runtime.role import Actor
from dcop_actors.runtime.user_code import names_code

GRACE_SECONDS = 3
_GRACE_BYTES = 64 << 20
_GRACE_SHARE = 1.25
_POLL_SECONDS = 0.02
_MOST_OUTPUT_BYTES = 2000
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP)


def serve() -> NoReturn:
    import dcop_actors.formats.wcsp
    import dcop_actors.formats.xcsp  # once here, and not in every child
    import dcop_actors.generators  # noqa: F401

    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    release = metadata.version("dcop-actors")
    with contextlib.suppress(BrokenPipeError):
        while (line := sys.stdin.readline()).endswith("\n"):
            job: Job = json.loads(line)
            _import_installed_roles(job)
            print(json.dumps({**_supervised(job, replies), "release": release}), file=replies)
            replies.flush()
    _end_with_all_descendants()


def _import_installed_roles(job: Job) -> None:
    for name in (job["scenario"]["algorithm"]["name"], job["scenario"]["tree"]):
        if name is not None and not names_code(name):
            with contextlib.suppress(DcopError):  # the child will report it
                find_role(name, Actor)


def _supervised(job: Job, replies: IO[str]) -> Reply:
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as output:
        ended, alive = os.pipe()
        gc.freeze()  # or the child's first collection copies every page
        started = time.monotonic()
        if not (child := os.fork()):
            os.close(replies.fileno())
            _be_the_child(job, answer, output)
        os.close(alive)
        reply = _awaited(child, ended, job, started)
        os.close(ended)
        seconds = round(time.monotonic() - started, 6)
        answer.seek(0)
        with contextlib.suppress(ValueError):  # it never got that far
            reply = json.load(answer)
        output.seek(max(output.seek(0, os.SEEK_END) - _MOST_OUTPUT_BYTES, 0))
        return reply | Reply(total_seconds=seconds, output=output.read().decode(errors="replace"))


def _be_the_child(job: Job, answer: IO[bytes], output: IO[bytes]) -> NoReturn:
    status = 1
    try:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
        faulthandler.enable(all_threads=False)
        try:
            reply = json.dumps(perform(job), allow_nan=False)
        except Exception as error:
            traceback.print_exc()
            explanation = f"{type(error).__name__}: {error}"
            reply = json.dumps(Reply(outcome="error", explanation=explanation))
        answer.write(reply.encode())
        answer.flush()
        status = 0
    finally:
        os._exit(status)


def _awaited(child: int, ended: int, job: Job, started: float) -> Reply:
    """What to say of the child, should it leave no answer."""
    timeout = job["scenario"]["limits"].get("timeout")
    most_bytes = resident_bytes() + job["memory"] * _GRACE_SHARE + _GRACE_BYTES
    reply, pause = Reply(), _POLL_SECONDS
    watched = [0, ended]
    while not (waited := os.waitpid(child, os.WNOHANG))[0]:
        ready = select.select(watched, [], [], pause)[0]
        if 0 in ready:
            _end_with_all_descendants()
        if ready:
            watched, pause = [0], _POLL_SECONDS / 20
        if timeout and time.monotonic() - started > timeout * _GRACE_SHARE + GRACE_SECONDS:
            explanation = f"did not stop at the time limit of {timeout:g} s, and was killed"
            reply = Reply(outcome="timeout", explanation=explanation)
        elif resident_bytes(child) > most_bytes:
            explanation = f"passed the memory limit of {format_size(job['memory'])}, and was killed"
            reply = Reply(outcome="memory", explanation=explanation)
        if reply:
            os.kill(child, signal.SIGKILL)
    return reply or death(os.waitstatus_to_exitcode(waited[1]))


def death(status: int) -> Reply:
    if status >= 0:
        return Reply(outcome="crashed", explanation=f"its process exited with status {status}")
    explanation = f"its process died of signal {-status} ({signal.strsignal(-status)})"
    if -status == signal.SIGKILL:
        explanation += ", as when the machine runs out of memory"
    return Reply(outcome="crashed", explanation=explanation, killed=-status in _FROM_OUTSIDE)


def _end_with_all_descendants() -> NoReturn:
    if os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)
