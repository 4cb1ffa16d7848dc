"""What recording a run costs, and how long its replay takes to write.

Max-Sum may miss the target, as under a trace its `scatter` sends messages one by one.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.runtime.messages import AGENTS, Ring, ring_problem
from benchmarks.support.measuring import best_seconds, in_a_new_process, peak_bytes
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Problem, generate, solve

_FLAT_BYTES = 2 << 20
_RING_MESSAGES = (100_000, 10_000_000)


def _time_row(name: str, problem: Problem, trace: Path, **options: Any) -> list[str]:
    result = solve(problem, trace=trace, **options)
    messages = result.metrics.messages + (result.tree.messages if result.tree else 0)
    plain, traced = best_seconds(
        [lambda: solve(problem, **options), lambda: solve(problem, trace=trace, **options)], 3
    )
    size = f"{trace.stat().st_size / messages:.1f}"
    times = [f"{plain:.2f} s", f"{traced:.2f} s", f"{traced / plain:.2f}x"]
    return [name, f"{messages:,}", *times, size, outcome(traced <= 2 * plain)]


def _ring_peak(messages: int, trace: Path) -> int:
    parameters = {"tokens": AGENTS, "messages": messages}
    solve(ring_problem(), algorithm=Ring, parameters=parameters, trace=trace)
    return peak_bytes()


def _view_seconds(trace: Path) -> float:
    command = [sys.executable, "-m", "dcop_actors", "view", str(trace), "-o", f"{trace}.html"]
    return best_seconds([lambda: subprocess.run(command, check=True, capture_output=True)], 1)[0]


def _time(trace: Path) -> Table:
    ring, small = ring_problem(), generate("random", variables=50, links=1.4)
    large, cars = generate("coloring", variables=500), generate("charging", cars=500)
    return Table(
        "tracing",
        "A run without and with a trace. Target: at most twice as long.",
        ["Run", "Messages", "Plain", "Traced", "Ratio", "Bytes a message", TARGET_COLUMN],
        [
            _time_row("The ring", ring, trace, algorithm=Ring, parameters={"tokens": AGENTS}),
            _time_row("`bnb-adopt+`", small, trace, algorithm="bnb-adopt+", max_cycles=2000),
            _time_row("`dsa`", large, trace, algorithm="dsa", parameters={"rounds": 50}),
            _time_row("`max-sum`", large, trace, algorithm="max-sum", parameters={"rounds": 25}),
            _time_row("`dsa`, sums", cars, trace, algorithm="dsa", parameters={"rounds": 10}),
        ],
    )


def _memory(trace: Path) -> Table:
    few, many = (in_a_new_process(_ring_peak, count, trace) for count in _RING_MESSAGES)
    return Table(
        "tracing-memory",
        "Peak memory of a process that traces the ring. Target: flat, within 2 MiB.",
        [*(f"{count:,} messages" for count in _RING_MESSAGES), TARGET_COLUMN],
        [[f"{few / 2**20:.1f} MiB", f"{many / 2**20:.1f} MiB", outcome(many - few <= _FLAT_BYTES)]],
    )


def _view(ring_trace: Path, trace: Path) -> Table:
    problem = generate("coloring", variables=500)
    solve(problem, algorithm="dsa", parameters={"rounds": 500}, trace=trace)
    rows = []
    for name, path in {
        "DSA: 500 agents, a million messages": trace,
        "The ring: ten million messages": ring_trace,
    }.items():
        seconds = _view_seconds(path)
        sizes = (f"{each.stat().st_size / 2**20:.1f} MiB" for each in (path, Path(f"{path}.html")))
        rows.append([name, *sizes, f"{seconds:.1f} s"])
    return Table("view", "`dcop view`, start-up included.", ["Run", "Trace", "Page", "Time"], rows)


def tables() -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder:
        trace, ring_trace = Path(folder, "run.trace"), Path(folder, "ring.trace")
        yield _time(trace)
        yield _memory(ring_trace)
        yield _view(ring_trace, trace)
