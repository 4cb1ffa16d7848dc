"""Checking a role with a planted bug, and replaying what that prints."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from dcop_actors import load
from tests.lab.check import planted, planted_in_time


def failure_of(dcop, role, *flags):
    """The report, its one command, and the scenario which that replays."""
    module = planted if hasattr(planted, role) else planted_in_time
    run = dcop("check", f"{module.__file__}:{role}", *flags)
    assert run.exit_code == 1
    [command] = map(shlex.split, re.findall(r"^  (dcop .*)", run.stdout, re.M))
    return run.stdout, command, Path(command[2])


def replayed_failure_of(dcop, role, kind, variables):
    flags = {"non-termination": ["--timeout", 0.5], "non-determinism": ["--problems", 8]}
    report, command, file = failure_of(dcop, role, *flags.get(kind, []))
    assert f"failed the check with {kind}: " in report
    assert len(load(file).problem.variables) <= variables

    replay = subprocess.run(
        [sys.executable, "-m", "dcop_actors", *command[1:]], capture_output=True, text=True
    )
    assert replay.returncode == 1
    fault = replay.stderr.partition("error: ")[2].splitlines()[0]
    assert fault.startswith(kind)
    assert kind == "non-determinism" or fault in report
    return report, file
