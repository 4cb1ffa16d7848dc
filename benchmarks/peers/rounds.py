"""FRODO's DSA, MGM and Max-Sum beside ours: whole processes, for the same number of rounds.

The settings are those that both have. From FRODO's source:

- It has no DSA-B, so both play variant A.
- Its Max-Sum has no damping, and keeps to rounds only if `synchronous`. It computes in whole
  numbers and breaks ties by random first messages, where ours has floats and a little noise.
- It reports the last round's assignment and we the best, so the table has both of our costs.
- It takes no seed.

FRODO runs in simulated time, where one agent works at a time. With all its threads free it is no
quicker on two cores, and sometimes hangs.
"""

import itertools
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import frodo, ours
from benchmarks.peers.attempt import Attempt, quickest, unanswered
from benchmarks.peers.capped import Caps, Stop, run_capped
from benchmarks.peers.installed import frodo_class_path
from benchmarks.peers.verdict import standing
from benchmarks.support.problems import (
    STANDARD_DENSITIES,
    gaps_in_standard_work,
    standard_problem,
    written,
)
from benchmarks.support.report import Table
from dcop_actors import load

CAPS = Caps(seconds=300, memory=4 << 30)
ROUNDS = 300


class Pairing(NamedTuple):
    algorithm: str
    parameters: Mapping[str, object]
    modules: frodo.Modules


def pairings(rounds: int) -> list[Pairing]:
    dsa, probability = "localSearch.dsa.DSA", 0.7
    variant = {"strategy": f"{frodo.PACKAGE}.{dsa}$A", "probability": probability}
    return [
        Pairing(
            "dsa",
            {"rounds": rounds, "variant": "A", "probability": probability},
            {dsa: {"nbrCycles": rounds, **variant}},
        ),
        Pairing("mgm", {"rounds": rounds}, {"localSearch.mgm.MGM": {"nbrCycles": rounds}}),
        Pairing(
            "max-sum",
            {"rounds": rounds, "damping": 0},
            {
                "varOrdering.factorgraph.FactorGraphGen": {"reportStats": "false"},
                "maxsum.MaxSum": {"maxNbrIter": rounds, "synchronous": "true"},
            },
        ),
    ]


def play_ours(file: Path, pairing: Pairing) -> tuple[Attempt, float | None]:
    """With the cost of the last round, and besides that of the best."""
    command = [*ours.DCOP, "run", str(file), f"--algorithm={pairing.algorithm}", "--json"]
    command += [f"--set={key}={value}" for key, value in pairing.parameters.items()]
    best = None

    def once() -> Attempt:
        nonlocal best
        process = run_capped(command, CAPS, {})
        if (
            process.stop
            or not process.stdout
            or (result := json.loads(process.stdout))["stopped_by"]
        ):
            return unanswered(process, "MemoryError")
        best = result["cost"]
        return Attempt(process.seconds, result["cost_by_round"][-1])

    return quickest(once), best


def play_frodo(class_path: str, file: Path, pairing: Pairing) -> Attempt:
    (agent := file.with_name("agent.xml")).write_bytes(frodo.agent_description(pairing.modules))
    return frodo.solve(class_path, file, CAPS, agent)


def tables() -> Iterator[Table]:
    """`WORK=text` keeps the rows whose names hold that text."""
    rows, gaps = [], gaps_in_standard_work()
    class_path = frodo_class_path(gaps.append)
    for problem, pairing in itertools.product(STANDARD_DENSITIES, pairings(ROUNDS)):
        name = f"`{pairing.algorithm}`, `{problem}`"
        if class_path is None or os.environ.get("WORK", "") not in name:
            continue
        with tempfile.TemporaryDirectory() as folder:
            stated = load(standard_problem(problem, Path(folder))).problem
            file = written(stated, Path(folder, "problem.xml"))
            theirs, (own, best) = play_frodo(class_path, file, pairing), play_ours(file, pairing)
        costs = ["" if at is None else f"{at:,.0f}" for at in (theirs.optimum, own.optimum, best)]
        rows.append([name, str(theirs), f"{own} ({standing(own, theirs)})", *costs])
        print(*rows[-1], sep="; ", file=sys.stderr)
        failed = (each for each in (theirs, own) if each.stop is Stop.FAILURE)
        gaps += [f"A run of {name} failed: {each.complaint}" for each in failed]
    yield Table(
        "peer-rounds",
        f"{ROUNDS:,} rounds, each process capped at {CAPS.seconds} s and {CAPS.memory >> 30} GiB.",
        ["Work", "FRODO", "Ours", "Its last cost", "Our last", "Our best"],
        rows,
        gaps,
    )
