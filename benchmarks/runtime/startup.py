"""A whole process that solves three variables, against one that only imports the libraries."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.support.measuring import best_seconds
from benchmarks.support.problems import write_graph
from benchmarks.support.report import TARGET_COLUMN, Table, outcome

IMPORTS = "import asyncio, numpy, msgpack, structlog, yaml, click"
# structlog imports rich if a development tool has installed it, which would flatter us.
WITHOUT_RICH = "import sys; sys.modules['rich'] = None; "


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def tables() -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder:
        write_graph(file := Path(folder, "three.yaml"), 3, "chain")
        bare, ours = best_seconds(
            [
                lambda: python("-c", WITHOUT_RICH + IMPORTS),
                lambda: python("-m", "dcop_actors", "run", str(file)),
            ],
            repeats=20,
        )
    times = [f"{seconds * 1000:.0f} ms" for seconds in (bare, ours)]
    yield Table(
        "startup",
        f"Start-up against `{IMPORTS}`. Target: 1.5x.",
        ["Bare imports", "A run of three variables", "Ratio", TARGET_COLUMN],
        [[*times, f"{ours / bare:.2f}x", outcome(ours / bare <= 1.5)]],
    )
