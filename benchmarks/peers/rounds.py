"""FRODO's DSA, MGM and Max-Sum beside ours: whole processes, for the same number of rounds.

The settings are those that both have. From FRODO's source:

- It has no DSA-B, so both play variant A.
- Its Max-Sum has no damping, and keeps to rounds only if `synchronous`. It computes in whole
  numbers and breaks ties by random first messages, where ours has floats and a little noise.
- It reports the last round's assignment and we the best, so the table has both of our costs.
- It takes no seed.

FRODO runs twice: in simulated time, where one agent works at a time, and with all its threads free.
The second sometimes hangs, so it gets only as long as the first took. The ratio is to the quicker.
"""

import itertools
import json
import os
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import cases, frodo, ours
from benchmarks.peers.attempt import Attempt, quickest, unanswered
from benchmarks.peers.capped import Caps, Stop, run_capped
from benchmarks.peers.installed import frodo_class_path
from benchmarks.peers.verdict import standing
from benchmarks.release.jobs import ROUNDS, standard_problem
from benchmarks.support.report import print_table
from dcop_actors import load

CAPS = Caps(seconds=300, memory=4 << 30)
PROBLEMS = ("random-sparse", "random-dense")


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


def play_frodo(class_path: str, file: Path, pairing: Pairing) -> list[Attempt]:
    """In simulated time, and then on free threads."""
    attempts, caps, agent = [], CAPS, file.with_name("agent.xml")
    for simulated_time in (True, False):
        agent.write_bytes(frodo.agent_description(pairing.modules, simulated_time))
        attempts.append(attempt := frodo.solve(class_path, file, caps, agent))
        if attempt.stop is None:
            caps = replace(caps, seconds=attempt.seconds)
    return attempts


def compared(theirs: list[Attempt], own: Attempt, best: float | None) -> list[str]:
    quicker = min(theirs, key=lambda each: (each.stop is not None, each.seconds))
    costs = ["" if at is None else f"{at:,.0f}" for at in (quicker.optimum, own.optimum, best)]
    return [*map(str, theirs), str(own), standing(own, quicker), *costs]


def main() -> None:
    """`WORK=text` keeps the rows whose names hold that text."""
    if (class_path := frodo_class_path(print)) is None:
        return
    rows = []
    for problem, pairing in itertools.product(PROBLEMS, pairings(ROUNDS)):
        if os.environ.get("WORK", "") not in (name := f"{pairing.algorithm}, {problem}"):
            continue
        with tempfile.TemporaryDirectory() as folder:
            stated = load(standard_problem(problem, Path(folder))).problem
            file = cases.written(stated, "xcsp", Path(folder))
            theirs, (own, best) = play_frodo(class_path, file, pairing), play_ours(file, pairing)
        rows.append([name, *compared(theirs, own, best)])
        print(*rows[-1], sep="; ", file=sys.stderr)
        for attempt in (*theirs, own):
            if attempt.stop is Stop.FAILURE:
                print(f"A run of {name} failed: {attempt.complaint}")
    times = ["FRODO, simulated time", "On threads", "Ours", "We are"]
    print_table(
        f"{ROUNDS:,} rounds, each process capped at {CAPS.seconds} s and {CAPS.memory >> 30} GiB.",
        ["Work", *times, "Its last cost", "Our last", "Our best"],
        rows,
    )
