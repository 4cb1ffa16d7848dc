"""What recording a run costs, and how long its replay takes to write."""

import multiprocessing
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.messages import AGENTS, Ring, ring_problem
from benchmarks.support.growth import peak_bytes
from benchmarks.support.report import best_seconds, outcome, print_table
from dcop_actors import Problem, generate, solve

_FLAT_BYTES = 2 << 20


def _time_row(name: str, problem: Problem, trace: Path, **options: Any) -> list[str]:
    result = solve(problem, trace=trace, **options)
    messages = result.metrics.messages + (result.tree.messages if result.tree else 0)
    plain, traced = best_seconds(
        [lambda: solve(problem, **options), lambda: solve(problem, trace=trace, **options)], 7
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
    return best_seconds([lambda: subprocess.run(command, check=True, capture_output=True)], 3)[0]


def _time(trace: Path) -> None:
    ring, small = ring_problem(), generate("random", variables=50, links=1.4)
    large, cars = generate("coloring", variables=500), generate("charging", cars=500)
    print_table(
        "A run without and with a trace. Target: at most twice as long.",
        ["Run", "Messages", "Plain", "Traced", "Ratio", "Bytes a message", ""],
        [
            _time_row("ring", ring, trace, algorithm=Ring, parameters={"tokens": AGENTS}),
            _time_row("bnb-adopt+", small, trace, algorithm="bnb-adopt+", max_cycles=2000),
            _time_row("dsa", large, trace, algorithm="dsa", parameters={"rounds": 50}),
            _time_row("max-sum", large, trace, algorithm="max-sum", parameters={"rounds": 25}),
            _time_row("dsa, sums", cars, trace, algorithm="dsa", parameters={"rounds": 10}),
        ],
    )


def _memory(trace: Path) -> None:
    counts, spawn = (100_000, 10_000_000), multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        few, many = (pool.submit(_ring_peak, count, trace).result() for count in counts)
    print_table(
        "Peak memory of a process that traces the ring. Target: flat, within 2 MiB.",
        [*(f"{count:,} messages" for count in counts), ""],
        [[f"{few / 2**20:.1f} MiB", f"{many / 2**20:.1f} MiB", outcome(many - few <= _FLAT_BYTES)]],
    )


def _view(ring_trace: Path, trace: Path) -> None:
    problem = generate("coloring", variables=500)
    solve(problem, algorithm="dsa", parameters={"rounds": 500}, trace=trace)
    rows = []
    for name, path in (("dsa, 500 agents, 1e6", trace), ("ring, 100 agents, 1e7", ring_trace)):
        seconds = _view_seconds(path)
        sizes = (f"{each.stat().st_size / 2**20:.1f} MiB" for each in (path, Path(f"{path}.html")))
        rows.append([name, *sizes, f"{seconds:.1f} s"])
    print_table("`dcop view`, start-up included.", ["Messages", "Trace", "Page", "Time"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        trace, ring_trace = Path(folder, "run.trace"), Path(folder, "ring.trace")
        _time(trace)
        _memory(ring_trace)
        _view(ring_trace, trace)
