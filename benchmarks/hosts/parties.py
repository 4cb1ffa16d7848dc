"""The same problem in one process, and as one `dcop join` for each party, on loopback."""

import functools
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.support.measuring import best_seconds
from benchmarks.support.report import Table
from dcop_actors import Problem, generate, load, save
from dcop_actors.model.problem_access import set_owner
from dcop_actors.remote.coordinator.processes import find_server

DCOP = [sys.executable, "-m", "dcop_actors"]
MEETINGS = Path(__file__).parents[2] / "scenarios" / "meetings.yaml"


def in_blocks(problem: Problem, parties: int) -> Problem:
    names = list(problem.variables)
    for at, name in enumerate(names):
        set_owner(problem, name, f"party{at * parties // len(names)}")
    return problem


def cases() -> Iterator[tuple[str, Problem, str]]:
    yield "The bundled meetings", load(MEETINGS).problem, "auto"
    for parties in (3, 20):
        meetings = generate("meetings", people=100, meetings=70)
        yield "70 meetings", in_blocks(meetings, parties), "auto"
    grid = generate("ising", rows=50, columns=50)
    yield "Ising grid, 50 by 50", in_blocks(grid, 3), "dsa"
    strip = generate("ising", rows=2500, columns=4)
    yield "Ising grid, 2,500 by 4", in_blocks(strip, 3), "dpop"


def costs_of(*commands: list[str]) -> set[float]:
    start = functools.partial(subprocess.Popen, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    running = [start([*DCOP, *each]) for each in commands]
    return {json.loads(each.communicate()[0])["cost"] for each in running}


def compare(url: str, folder: Path, name: str, problem: Problem, algorithm: str) -> list[str]:
    save(problem, whole := folder / "whole.yaml")
    parts = Path(tempfile.mkdtemp(dir=folder))
    subprocess.run([*DCOP, "split", whole, "-o", parts], check=True, capture_output=True)
    flags, costs = ["--algorithm", algorithm, "--json"], set[float]()
    joins = [["join", str(at), "--transport", url, "--run", "b", *flags] for at in parts.iterdir()]

    def run(*commands: list[str]) -> None:
        costs.update(costs_of(*commands))

    rivals = [functools.partial(run, ["run", str(whole), *flags]), functools.partial(run, *joins)]
    alone, together = best_seconds(rivals, repeats=1)
    if len(costs) != 1:
        raise AssertionError(f"{name}: the runs disagree, with costs {costs}")
    sizes = f"{len(problem.variables):,}", str(len(joins))
    return [name, *sizes, f"`{algorithm}`", f"{alone:.1f} s", f"{together:.1f} s"]


def tables() -> Iterator[Table]:
    command = [find_server(), "--addr=127.0.0.1", "--port=-1"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as broker,
    ):
        try:
            addresses = (re.search(r"connections on (\S+)", line) for line in broker.stderr or ())
            url = f"nats://{next(filter(None, addresses))[1]}"
            rows = [compare(url, Path(folder), *case) for case in cases()]
        finally:
            broker.terminate()
    header = ["Problem", "Variables", "Parties", "Algorithm", "`dcop run`", "`dcop join`"]
    yield Table("parties", "From the start of the commands to the last result.", header, rows)
