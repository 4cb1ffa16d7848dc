"""Checking a role with a planted bug, and replaying what that prints."""

import re
import shlex
import subprocess
from pathlib import Path

from dcop_actors import load
from tests.lab.check import planted, planted_in_time
from tests.problems import repeats
from tests.support.watching import COMMAND


def failure_of(dcop, role, *flags):
    """The report, its one command, and the scenario which that replays."""
    module = planted if hasattr(planted, role) else planted_in_time
    run = dcop("check", f"{module.__file__}:{role}", *flags)
    assert run.exit_code == 1
    [command] = map(shlex.split, re.findall(r"^  (dcop .*)", run.stdout, re.M))
    return run.stdout, command, Path(command[2])


def replayed_failure_of(dcop, role, kind, variables):
    """Under the longer profiles each is replayed in a fresh process, and otherwise only one."""
    flags = {"non-termination": ["--timeout", 0.5], "non-determinism": ["--problems", 8]}
    report, command, file = failure_of(dcop, role, *flags.get(kind, []))
    assert f"failed the check with {kind}: " in report
    assert len(load(file).problem.variables) <= variables

    if role == "LosesARareRace" or repeats(100) >= 100:
        fresh = subprocess.run([*COMMAND, *command[1:]], capture_output=True, text=True)
        status, printed = fresh.returncode, fresh.stderr
    else:
        status, printed = (run := dcop(*command[1:])).exit_code, run.stderr
    assert status == 1
    fault = printed.partition("error: ")[2].splitlines()[0]
    assert fault.startswith(kind)
    assert kind == "non-determinism" or fault in report
    return report, file
