"""`dcop` commands as forks of one process that has done their imports, which saves half a second.

That process is this module, run as a script. It answers each line of its input with a number, and
kills what is left of its forks when the input ends.
"""

import atexit
import functools
import gc
import importlib
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

_IMPORTED = [
    "dcop_actors.cli.commands.host",
    "dcop_actors.cli.commands.join",
    "dcop_actors.remote.host.service",
    "dcop_actors.remote.parties.joining",
    "tests.remote.troubled",
]
_asking = threading.Lock()


def start(log, arguments):
    """Return the id of the process."""
    return _ask("start", str(log), list(map(str, arguments)), dict(os.environ))


def status_of(pid):
    """Of a process that has ended or is about to. Ask only once."""
    return _ask("status", pid)


def _ask(*request):
    with _asking:
        print(json.dumps(request), file=_parent().stdin, flush=True)
        return int(_parent().stdout.readline())


@functools.cache
def _parent():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-u", "-m", __name__]
    parent = subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes)
    atexit.register(parent.communicate)
    return parent


def _serve():
    """It returns only in a fork."""
    forks = set()
    for line in sys.stdin:
        match json.loads(line):
            case "start", *command:
                if not (pid := os.fork()):
                    return command
                forks.add(pid)
                print(pid)
            case "status", pid:
                forks.remove(pid)
                print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    for pid in forks:
        os.kill(pid, signal.SIGKILL)
    sys.exit()


def _main():
    from dcop_actors.__main__ import main
    from dcop_actors.runtime.plugins.registry import installed_roles

    for module in _IMPORTED:
        importlib.import_module(module)
    installed_roles()
    gc.freeze()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it outlives Ctrl-C, to end the forks
    log, sys.argv[1:], environment = _serve()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.clear()
    os.environ.update(environment)
    with open(os.devnull) as nothing, open(log, "ab") as output:
        for descriptor, file in enumerate([nothing, output, output]):
            os.dup2(file.fileno(), descriptor)
    main()


if __name__ == "__main__":
    _main()
