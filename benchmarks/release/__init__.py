"""The checkout against the first release, on small messages and small tables."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.release import work
from benchmarks.release.installed import COMMIT, release_python
from benchmarks.release.jobs import Job, jobs
from benchmarks.support.report import outcome, print_table

_MOST_TURNS = 5
_ENOUGH_SECONDS = 30


def _once(python: Path, job: Job, file: Path) -> dict[str, Any]:
    order = {"file": str(file), "settings": job.settings, "only_tree": job.only_tree}
    command = [str(python), "-I", work.__file__, json.dumps(order)]
    done: dict[str, Any] = json.loads(subprocess.check_output(command))
    return done


def _row(job: Job, release: Path) -> list[str]:
    theirs: list[dict[str, Any]] = []
    ours: list[dict[str, Any]] = []
    with tempfile.TemporaryDirectory() as folder:
        file = job.write(Path(folder))
        while len(ours) < _MOST_TURNS and sum(run["seconds"] for run in theirs) < _ENOUGH_SECONDS:
            theirs.append(_once(release, job, file))
            ours.append(_once(Path(sys.executable), job, file))
    before, now = (min(run["seconds"] for run in runs) for runs in (theirs, ours))
    agree = theirs[0]["answer"] == ours[0]["answer"]
    times = [f"{before:.2f} s", f"{now:.2f} s", f"{before / now:.1f}x", f"{job.target}x"]
    return [job.name, *times, "same" if agree else "DIFFERS", outcome(before / now >= job.target)]


def main() -> None:
    """`WORK=text` keeps the rows whose names hold that text."""
    release, wanted = release_python(), os.environ.get("WORK", "")
    print_table(
        f"Against release {COMMIT}: fresh processes in turns, less start-up.",
        ["Work", "Release", "Now", "Faster by", "Target", "Answer", ""],
        [_row(job, release) for job in jobs() if wanted in job.name],
    )
