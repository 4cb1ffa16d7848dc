"""DPOP's peak memory as `dcop plan` foretells it, beside what the run then takes.

The colouring of 73 variables misses the target. It is close to infeasible, and its hard constraints
rule out much only in large groups, which the estimate does not see.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from benchmarks.support.whole_run import dcop

TARGET = 1.5
SMALLEST_BYTES = 200_000_000
LIMIT = ("--memory-limit", "12GiB")

PROBLEMS = [
    "random variables=29 values=2 density=1 max_cost=100",
    "random variables=18 values=3 density=1 max_cost=100000",
    "random variables=10 values=9 density=1",
    "random variables=60 values=3 links=2.4",
    "random variables=40 values=5 links=2.4 costs=mixed",
    "random variables=14 values=5 density=1 costs=conflict",
    "ising rows=12 columns=12",
    "coloring variables=50 colors=6 links=2",
    "coloring variables=50 colors=6 links=2 hard=true",
    "coloring variables=73 colors=3 links=2.6 hard=true",
    "coloring variables=80 colors=3 links=2.1 hard=true",
    "meetings people=60 meetings=80",
    "meetings people=40 meetings=56",
    "meetings people=40 meetings=70 model=events",
]


def tables() -> Iterator[Table]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for recipe in PROBLEMS:
            _generate(recipe, file := Path(folder, "problem.yaml"))
            tree = dcop("plan", file, *LIMIT).output["trees"]["min-fill"]
            foretold = tree["estimates"]["dpop"]["peak_memory"]
            result, _, peak = dcop("run", file, "--algorithm", "dpop", *LIMIT)
            ratio = foretold / peak
            verdict = outcome(result["stopped_by"] is None and 1 / TARGET <= ratio <= TARGET)
            if peak < SMALLEST_BYTES:
                verdict = "too small to count"
            sizes = [f"{size / 2**20:,.0f} MiB" for size in (foretold, peak)]
            rows.append([f"`{recipe}`", str(tree["width"]), *sizes, f"{ratio:.2f}", verdict])
    header = ["Generator and settings", "Width", "Foretold", "Peak", "Ratio", TARGET_COLUMN]
    yield Table(
        "plan", f"Peak memory of a whole DPOP run. Target: foretold within {TARGET}x.", header, rows
    )


def _generate(recipe: str, file: Path) -> None:
    kind, *settings = recipe.split()
    command = [sys.executable, "-m", "dcop_actors", "generate", kind, "-o", str(file)]
    subprocess.run(
        [*command, *(f"--set={each}" for each in settings)], check=True, capture_output=True
    )
