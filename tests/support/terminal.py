"""A `dcop` command on a pseudo-terminal, and the screen that a user would see."""

import contextlib
import os
import select
import subprocess
import time

import pyte
import pytest

from tests.support.watching import COMMAND


class Terminal:
    def __init__(self, descriptor):
        self.descriptor, self.screen, self.raw = descriptor, pyte.Screen(80, 60), b""
        self.stream = pyte.ByteStream(self.screen)

    @property
    def lines(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip().split("\n")

    def wait_for(self, text, below=""):
        deadline = time.monotonic() + 50
        while text not in self.lines[-1] or below not in "".join(self.lines[:-1]):
            assert time.monotonic() < deadline, self.lines
            if select.select([self.descriptor], [], [], 0.1)[0]:
                self.raw += (data := os.read(self.descriptor, 65536))
                self.stream.feed(data)


@contextlib.contextmanager
def on_a_terminal(folder, *arguments, **environment):
    ours, theirs = pytest.importorskip("pty").openpty()
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "", "PYTHONUTF8": "1"} | environment
    command = [*COMMAND, *arguments]
    with subprocess.Popen(
        command, stdout=theirs, stderr=theirs, cwd=folder, env=environment
    ) as run:
        try:
            yield Terminal(ours)
        finally:
            run.kill()
            os.close(ours)
            os.close(theirs)
