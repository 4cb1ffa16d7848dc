"""The time of each job, and the same beside the first release. `WORK=text` picks jobs by name.

Some jobs miss their targets against the release:

- On the sparse problem an agent has few neighbours, so its round costs more than its messages do.
  MGM is within noise of its target there. Max-Sum spends a third of its time on numpy's cost for
  each call, and nearly half on mail, as each neighbour gets a message of its own.
- The tree's time is spread over reading, scaling, starting agents and mail, and no part stands out.
- BnB-ADOPT+ does little for each message, so a larger gain would need fewer messages.

Max-Sum's answers differ from the release's, as it adds its floating-point numbers in another order.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from benchmarks.jobs import work
from benchmarks.jobs.listed import Job, other_jobs, solving_jobs
from benchmarks.jobs.release import COMMIT, release_python
from benchmarks.support.problems import gaps_in_standard_work
from benchmarks.support.report import TARGET_COLUMN, Table, outcome

_REPEATS = 2
_MOST_TURNS = 5
_ENOUGH_SECONDS = 30


def _once(python: Path, job: Job, file: Path) -> dict[str, Any]:
    order = {"file": str(file), "settings": job.settings, "only_tree": job.only_tree}
    command = [str(python), "-I", work.__file__, json.dumps(order)]
    done: dict[str, Any] = json.loads(subprocess.check_output(command))
    return done


def _comparison(job: Job, release: Path) -> list[str]:
    theirs: list[dict[str, Any]] = []
    ours: list[dict[str, Any]] = []
    with tempfile.TemporaryDirectory() as folder:
        file = job.write(Path(folder))
        while len(ours) < _MOST_TURNS and sum(run["seconds"] for run in theirs) < _ENOUGH_SECONDS:
            theirs.append(_once(release, job, file))
            ours.append(_once(Path(sys.executable), job, file))
    before, now = (min(run["seconds"] for run in runs) for runs in (theirs, ours))
    agree = theirs[0]["answer"] == ours[0]["answer"]
    times = [f"{before:.2f} s", f"{now:.2f} s", f"{before / now:.1f}x"]
    verdict = f"{job.target}x: {outcome(before / now >= job.target)}"
    return [job.name, *times, "same" if agree else "DIFFERS", verdict]


def _time(job: Job) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        file = job.write(Path(folder))
        seconds = min(_once(Path(sys.executable), job, file)["seconds"] for _ in range(_REPEATS))
    return [job.name, f"{seconds:.2f} s"]


def _wanted(jobs: Iterable[Job]) -> list[Job]:
    return [job for job in jobs if os.environ.get("WORK", "") in job.name]


def tables() -> Iterator[Table]:
    rows = [_time(job) for job in _wanted(solving_jobs())]
    title = "From the file to the result, less start-up."
    yield Table("jobs", title, ["Work", "Time"], rows, gaps_in_standard_work())


def beside_the_release() -> Iterator[Table]:
    release = release_python()
    yield Table(
        "release",
        f"Against release {COMMIT}: fresh processes in turns, less start-up.",
        ["Work", "Release", "Now", "Faster by", "Answer", TARGET_COLUMN],
        [_comparison(job, release) for job in _wanted([*solving_jobs(), *other_jobs()])],
    )
