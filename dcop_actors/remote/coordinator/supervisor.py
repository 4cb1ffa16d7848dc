"""The parent of a private broker and its hosts. It ends them when its own input ends.

That happens however the coordinator goes, even if it is killed. Each line of input is a command to
start, with its name and further environment variables. It ends and replaces an earlier one of that
name. Each line of output tells of a start or an exit. It runs as a bare script, to be quick.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading


def _tell(**facts: object) -> None:
    with contextlib.suppress(OSError):
        # Unbuffered, or Python would complain on exit of a line that nobody was left to read.
        os.write(1, json.dumps(facts).encode() + b"\n")


def _await_exit(name: str | None, child: "subprocess.Popen[bytes]") -> None:
    _tell(name=name, status=child.wait())


def main(folder: str) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    children: dict[str | None, subprocess.Popen[bytes]] = {}
    waiters: dict[str | None, threading.Thread] = {}
    try:
        for line in sys.stdin.buffer:
            name, command, variables = json.loads(line)
            if name in children:
                children[name].kill()
                waiters[name].join()  # so that its exit is told before the new start
            children[name] = child = subprocess.Popen(
                command, env=os.environ | variables, stdin=subprocess.DEVNULL, stdout=sys.stderr
            )
            _tell(name=name, pid=child.pid)
            waiters[name] = threading.Thread(target=_await_exit, args=(name, child), daemon=True)
            waiters[name].start()
    finally:
        for child in reversed(children.values()):
            child.kill()  # none holds anything worth saving
        for child in children.values():
            child.wait()
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
