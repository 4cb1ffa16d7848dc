"""`dcop run` with only a timeout, on problems too wide to prove, beside toulbar2 for as long.

HARD        the folder of wcsp files; generated meetings are run with or without it
PROBLEMS    the names of those to run, such as "G14 scen06 meetings"; all by default
SEEDS       "1 2 3" by default
TIMEOUT     seconds for every problem in place of its own, which leaves the targets out
TOULBAR2    "no" leaves toulbar2 out
"""

import importlib.util
import json
import math
import os
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import toulbar2
from benchmarks.peers.capped import Caps, run_capped
from benchmarks.support import whole_run
from benchmarks.support.problems import written
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import generate

MEMORY = 8 * 2**30
SPARE_SECONDS = 20  # past its timeout, after which a run is killed and has no answer
MEETINGS = "meetings"
HEADER = (
    "Problem",
    "Time",
    "Best known",
    "Median",
    "Best to worst",
    "Peak",
    "toulbar2",
    TARGET_COLUMN,
)


class Answer(NamedTuple):
    cost: float
    """Infinite without an allowed assignment."""
    is_proved: bool = False
    peak_bytes: int = 0


class Case(NamedTuple):
    seconds: float
    best: int | None = None
    """The least cost that is known."""
    most_gap: float = 0
    needs_proof: bool = False
    edges: int | None = None
    """Of a maximum cut, whose cost is the edges left uncut. Its gap is a share of the cut."""

    def gap(self, cost: float) -> float | None:
        """None if there is nothing to take a share of."""
        if self.best is None:
            return None
        whole = self.best if self.edges is None else self.edges - self.best
        return (cost - self.best) / whole if whole else None

    def shown(self, cost: float) -> str:
        if cost == math.inf:
            return "none"
        if (gap := self.gap(cost)) is None:
            return f"cost {cost:,.10g}"
        return "under 0.01 %" if 0 < gap < 0.0001 else f"{100 * gap:.2f} %"

    def target(self) -> str:
        if self.best is None:
            return "allowed"
        if self.most_gap:
            return f"{100 * self.most_gap:g} %"
        return "proved" if self.needs_proof else "the optimum"

    def is_met(self, answers: Sequence[Answer]) -> bool:
        """By the median, in which a run counts as having no answer if it lacks a needed proof."""
        cost = statistics.median(
            each.cost if each.is_proved or not self.needs_proof else math.inf for each in answers
        )
        if self.best is None:
            return cost < math.inf
        gap = self.gap(cost)
        return cost <= self.best if gap is None else gap <= self.most_gap


CASES = {
    "random-sparse": Case(10, 5259, 0.005),
    "random-dense": Case(10, 54747, 0.005),
    "random-2000": Case(30, 126287, 0.005),
    "G14": Case(30, 1630, 0.005, edges=4694),
    "G43": Case(30, 3330, 0.005, edges=9990),
    "DSJC125.1": Case(30, 0),
    "CELAR6-SUB1": Case(30, 2669),
    "505": Case(30, 21253),
    "scen06": Case(60, 3389, 0.1),
    "CELAR6-SUB0": Case(3, 159, needs_proof=True),
    MEETINGS: Case(5),
}
OTHER_FILE = Case(30)


def tables() -> Iterator[Table]:
    files = _files(os.environ.get("HARD", ""))
    known = [name for name in CASES | files if name in files or name == MEETINGS]
    names = os.environ.get("PROBLEMS", "").split() or known
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"PROBLEMS has {unknown[0]}; choose from: {' '.join(known)}")
    seeds, timeout, with_toulbar2 = _seeds(), _timeout(), _has_toulbar2()
    gaps = [f"{name} is set." for name in ("PROBLEMS", "SEEDS", "TIMEOUT") if os.environ.get(name)]
    if absent := [name for name in CASES if name not in known]:
        gaps.append(f"HARD names no folder that has {', '.join(absent)}.")
    if not with_toulbar2:
        gaps.append("toulbar2 is left out: it needs pytoulbar2, and TOULBAR2 must not be no.")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            case = CASES.get(name, OTHER_FILE)
            seconds = timeout or case.seconds
            file, wcsp = (files[name],) * 2 if name in files else _meetings(Path(folder))
            answers = [our_answer(file, seconds, seed) for seed in seeds]
            theirs = None
            if with_toulbar2:
                theirs = Answer(*toulbar2.best_within(wcsp, seconds, _caps(seconds)))
            costs = " ".join(f"{each.cost:.10g}" for each in answers)
            print(f"{name}: {costs}, toulbar2 {theirs.cost if theirs else '-'}", file=sys.stderr)
            rows.append(row(name, case, seconds, answers, theirs))
    yield Table(
        "hard",
        f"Gaps to the best known, with seeds {', '.join(map(str, seeds))}; for a maximum cut, as a"
        " share of the cut.\nCosts are shown where the best is 0 or unknown.",
        HEADER,
        rows,
        gaps,
    )


def our_answer(file: Path, seconds: float, seed: int) -> Answer:
    flags = [f"--timeout={seconds}", f"--seed={seed}", "--json"]
    command = [sys.executable, "-m", whole_run.__name__, "run", str(file), *flags]
    process = run_capped(command, _caps(seconds), {})
    if process.stop:
        print(f"{file.name}, seed {seed}: killed ({process.stop})", file=sys.stderr)
        return Answer(math.inf)
    if not process.stdout:
        sys.exit(process.stderr)
    result = json.loads(process.stdout)
    cost = math.inf if result["cost"] is None else result["cost"]
    return Answer(cost, result["status"] == "optimal", int(process.stderr.split()[-1]))


def row(
    name: str, case: Case, seconds: float, answers: Sequence[Answer], theirs: Answer | None
) -> list[str]:
    everyone = [*answers, *filter(None, [theirs])]
    least = min(math.inf if case.best is None else case.best, *(each.cost for each in everyone))
    if any(each.is_proved and each.cost > least for each in everyone):
        raise AssertionError(f"{name}: a cost above {least} is claimed to be optimal")
    costs = sorted(each.cost for each in answers)
    proofs = sum(each.is_proved for each in answers)
    best = "" if case.best is None else f"{case.best:,}"
    if case.best is not None and case.edges is not None:
        best = f"a cut of {case.edges - case.best:,}"
    has_target = name in CASES and seconds == case.seconds
    return [
        f"`{name}`",
        f"{seconds:g} s",
        best,
        case.shown(statistics.median(costs)) + f", {proofs} proved" * bool(proofs),
        " to ".join(dict.fromkeys(map(case.shown, (costs[0], costs[-1])))),
        f"{max(each.peak_bytes for each in answers) / 2**20:,.0f} MiB",
        "" if theirs is None else case.shown(theirs.cost) + ", proved" * theirs.is_proved,
        f"{case.target()}: {outcome(case.is_met(answers))}" if has_target else "",
    ]


def _caps(seconds: float) -> Caps:
    return Caps(seconds + SPARE_SECONDS, MEMORY)


def _meetings(folder: Path) -> tuple[Path, Path]:
    """For us and for toulbar2."""
    problem = generate("meetings", people=200, meetings=400)
    return written(problem, folder / "meetings.yaml"), written(problem, folder / "meetings.wcsp")


def _files(folder: str) -> dict[str, Path]:
    if not folder:
        return {}
    if not (files := sorted(Path(folder).glob("*.wcsp*"))):
        sys.exit(f"HARD is {folder}, which is no folder with wcsp files")
    return {file.name.partition(".wcsp")[0]: file for file in files}


def _seeds() -> list[int]:
    words = (os.environ.get("SEEDS", "").strip() or "1 2 3").split()
    if not all(word.isdecimal() for word in words):
        sys.exit('SEEDS must be whole numbers, such as "1 2 3"')
    return [int(word) for word in words]


def _timeout() -> float | None:
    if not (text := os.environ.get("TIMEOUT")):
        return None
    if not text.replace(".", "", 1).isdecimal() or not float(text):
        sys.exit("TIMEOUT must be a number of seconds above 0")
    return float(text)


def _has_toulbar2() -> bool:
    if (wanted := os.environ.get("TOULBAR2") or "yes") not in ("yes", "no"):
        sys.exit('TOULBAR2 must be "yes" or "no"')
    return wanted == "yes" and importlib.util.find_spec("pytoulbar2") is not None
