"""Comparing runs between processes, where sets of names come in different orders.

Python hashes text afresh in each process. A role that sends in the order of a set repeats itself
within one process, yet no seed replays it in the next. The hash seeds here are fixed, so a
difference that is found once is found every time.
"""

import contextlib
import gc
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from dcop_actors.formats.load import load
from dcop_actors.formats.saved.files import write_text
from dcop_actors.lab.check.case import Case, Failure
from dcop_actors.lab.check.judging.transcript import first_difference
from dcop_actors.lab.check.judging.trial import Fault, Trial
from dcop_actors.runtime.limits.collector import FEWEST_ALLOCATIONS
from dcop_actors.runtime.scenario import Settings, before_events
from dcop_actors.runtime.system.subprocesses import this_python

_IN_CHILD = "DCOP_COMPARING_PROCESSES"
_SECONDS_A_PROCESS = 120
_CHILD = f"import gc; gc.set_threshold({FEWEST_ALLOCATIONS}); import {__name__} as m; m.record()"


class NotRunElsewhere(Exception):
    """Another process could not run the role."""


def differing_between_processes(cases: Sequence[Case]) -> Failure | None:
    if not cases:
        return None
    if cases[0].unnamed:
        raise NotRunElsewhere
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{at}.yaml") for at in range(len(cases))]
        for file, case in zip(files, cases, strict=True):
            write_text(file, case.text(file.parent, []))
        found = first_unrepeatable(files, Settings(allow_code=True))
    return None if found is None else (cases[found[0]], found[1])


def first_unrepeatable(files: Sequence[Path], given: Settings) -> tuple[int, Fault] | None:
    """The place of the first scenario whose run depends on the process. `given` holds no class."""
    if _IN_CHILD in os.environ:  # the role's file checks itself when it is loaded
        return None
    for at, runs in enumerate(zip(*_transcripts(files, given), strict=True)):
        if difference := first_difference(*runs):
            return at, Fault(
                "non-determinism",
                f"two processes with one seed differ; {difference}\n"
                "  The order of a set, and hash(), change between processes: use sorted().",
            )
    return None


def _transcripts(files: Sequence[Path], given: Settings) -> list[list[list[str]]]:
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        job = folder / "job.json"
        write_text(job, json.dumps({"files": list(map(str, files)), "given": given.given()}))
        outputs = [folder / f"{hash_seed}.json" for hash_seed in (1, 2)]
        children, (python, variables) = [], this_python()
        for output in outputs:
            child = subprocess.Popen(
                [python, "-P", "-c", _CHILD, job, output],
                env=os.environ | variables | {"PYTHONHASHSEED": output.stem, _IN_CHILD: "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            children.append(stack.enter_context(child))
            stack.callback(child.kill)
        try:
            for child in children:
                child.wait(_SECONDS_A_PROCESS)
            return [json.loads(output.read_bytes()) for output in outputs]
        except (OSError, subprocess.TimeoutExpired):
            raise NotRunElsewhere from None


def record() -> None:
    """What the other process runs."""
    job, output = map(Path, sys.argv[1:])
    order = json.loads(job.read_bytes())
    given = Settings(**order["given"])
    scenarios = (load(file, allow_code=bool(given.allow_code)) for file in order["files"])
    transcripts = [
        Trial(before_events(each, None), given, None).recorded()[1] for each in scenarios
    ]
    write_text(output, json.dumps(transcripts))
    gc.freeze()  # as `dcop` does: collections are a quarter of so short a process
