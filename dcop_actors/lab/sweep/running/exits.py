"""What a row says of how its process ended, and of what it printed last."""

import os
import re
import signal
import sys
from typing import IO

from dcop_actors.lab.sweep.job import Reply

_MOST_OUTPUT_BYTES = 2000
_MOST_TRACEBACK_BYTES = 1500
_LONGEST_CRASH_REPORT = 1 << 17
# faulthandler's headline and Python's frames, innermost first. The C stack and the list of
# extension modules come after them, and either can be longer than all that a row keeps.
_TRACEBACK = re.compile(
    rb"(?:Fatal Python error|Windows fatal exception): .*\s+.*most recent call first\):\s*\n"
    rb"(?:  .*\n)*"
)
_WINDOWS_STATUSES = {
    0xC0000005: "an access violation",
    0xC0000017: "no memory",
    0xC00000FD: "a stack overflow",
    0xC0000409: "an abort",
}
_WINDOWS_FROM_OUTSIDE = {0x40010004: "a shutdown", 0xC000013A: "its console was closed"}


def reply_for_exit(status: int) -> Reply:
    explanation, killed = f"its process exited with status {status}", False
    if sys.platform == "win32":
        if cause := (_WINDOWS_STATUSES | _WINDOWS_FROM_OUTSIDE).get(status):
            explanation = f"its process died with status 0x{status:X} ({cause})"
        killed = status in _WINDOWS_FROM_OUTSIDE
    elif status < 0:
        explanation = f"its process died of signal {-status} ({signal.strsignal(-status)})"
        if -status == signal.SIGKILL:
            explanation += ", as when the machine runs out of memory"
        killed = -status in (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP)
    return Reply(outcome="crashed", explanation=explanation, killed=killed)


def end_of_output(output: IO[bytes], has_answered: bool) -> str:
    """After a crash, up to the end of Python's traceback."""
    output.seek(max(output.seek(0, os.SEEK_END) - _LONGEST_CRASH_REPORT, 0))
    data = output.read().replace(b"\r\n", b"\n")
    if not has_answered and (found := list(_TRACEBACK.finditer(data))):
        data = data[: min(found[-1].end(), found[-1].start() + _MOST_TRACEBACK_BYTES)]
    return data[-_MOST_OUTPUT_BYTES:].decode(errors="replace")
