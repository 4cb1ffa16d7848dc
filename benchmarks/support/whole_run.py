"""One `dcop` command, or a peer, in a process of its own: its JSON, time and peak memory."""

import json
import subprocess
import sys
import time
from typing import Any, NamedTuple


class WholeRun(NamedTuple):
    output: dict[str, Any]
    seconds: float
    peak_bytes: int


def dcop(*arguments: object) -> WholeRun:
    return run_module("benchmarks.support.whole_run", *arguments, "--json")


def run_module(module: str, *arguments: object) -> WholeRun:
    """The module prints JSON, and last on stderr its peak memory."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if not done.stdout:
        sys.exit(done.stderr)
    return WholeRun(json.loads(done.stdout), seconds, int(done.stderr.split()[-1]))


if __name__ == "__main__":
    from benchmarks.support.measuring import peak_bytes
    from dcop_actors.__main__ import main

    try:
        main()
    finally:
        print(peak_bytes(), file=sys.stderr)
