"""What each part of a run on hosts costs, through a private broker on loopback."""

import functools
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.support.measuring import best_seconds
from benchmarks.support.report import Table
from dcop_actors import Message, Problem, Role, generate, solve

REPEATS = 2
HOPS = 2_000
BURST = 10_000
BURSTS = 30
LARGE_BYTES = 500_000_000
VARIABLES = 10_000
ROUNDS = 30


class Load(Message):
    array: np.ndarray | None


class Volley(Role):
    """`near` sends so many messages, `far` answers once it has them all, and so on."""

    messages = (Load,)
    needs_tree = False

    @dataclass(frozen=True)
    class Parameters:
        turns: int = 1
        count: int = 1
        size: int = 0

    async def run(self) -> None:
        count, size = self.parameters.count, self.parameters.size
        for _ in range(self.parameters.turns):
            if self.variable == "near":
                load = Load(np.ones(size, np.uint8) if size else None)
                for _ in range(count):
                    self.send("far", load)
                await self.receive(Load)
            else:
                for _ in range(count):
                    await self.receive(Load)
                self.send("near", Load(None))
        self.decide(0)


def pair() -> Problem:
    problem = Problem()
    for name in ("near", "far"):
        problem.add_variable(name, [0])
    return problem


def volley(processes: int | None, **parameters: int) -> float:
    placement = {"one": ["near"], "two": ["far"]}
    return solve(
        pair(), algorithm=Volley, parameters=parameters, processes=processes, placement=placement
    ).metrics.seconds


def least_seconds(processes: int | None = 2, **parameters: int) -> float:
    return min(volley(processes, **parameters) for _ in range(REPEATS))


def play(problem: Problem, rounds: int) -> None:
    solve(problem, algorithm="dsa", parameters={"rounds": rounds}, processes=2)


def tables() -> Iterator[Table]:
    alone, spread = best_seconds([functools.partial(volley, n) for n in (None, 2)], REPEATS)
    hop = least_seconds(turns=HOPS // 2) / HOPS
    messages = BURST * BURSTS / least_seconds(turns=BURSTS, count=BURST)
    copying = least_seconds(None, size=LARGE_BYTES)  # an array is copied, and a table would not be
    speed = LARGE_BYTES / (least_seconds(size=LARGE_BYTES) - copying)
    problem = generate("random", variables=VARIABLES, values=3, links=2)
    plays = [functools.partial(play, problem, rounds) for rounds in (1, 1 + ROUNDS)]
    short, long = best_seconds(plays, REPEATS, time.process_time)  # leaves out broker and hosts
    yield Table(
        "transport",
        "Two hosts and a broker on this machine.",
        ["What", "Costs"],
        [
            ["Starting and ending broker and hosts", f"{spread - alone:.2f} s"],
            ["One hop between hosts", f"{hop * 1e3:.2f} ms"],
            ["Small messages", f"{messages:,.0f} a second"],
            ["A large message", f"{speed / 1e6:.0f} MB a second"],
            ["The coordinator, to set up a variable", f"{short / VARIABLES * 1e6:.0f} us"],
            [
                "The coordinator, for an agent's round",
                f"{(long - short) / VARIABLES / ROUNDS * 1e6:.1f} us",
            ],
        ],
    )
