"""Messages a second round a ring of agents, against bare asyncio queues with msgpack.

With a message in flight for every agent, a noisy run may miss the target.
"""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass

import msgpack

from benchmarks.support.measuring import best_seconds
from benchmarks.support.report import TARGET_COLUMN, Table, outcome
from dcop_actors import Message, Problem, Role, solve

AGENTS = 100
MESSAGES = 100_000
TARGET = 0.4


class Hop(Message):
    number: int
    origin: str


class Ring(Role):
    messages = (Hop,)
    needs_tree = False

    @dataclass(frozen=True)
    class Parameters:
        tokens: int
        messages: int = MESSAGES

    async def run(self) -> None:
        place = int(self.variable)
        following = str((place + 1) % AGENTS)
        starts = place < self.parameters.tokens
        for number in range(self.parameters.messages // AGENTS):
            if starts:
                self.send(following, Hop(number, self.variable))
            hop = await self.receive(Hop)
            if not starts:
                self.send(following, Hop(hop.number, self.variable))
        self.decide(0)


async def bare_ring(tokens: int) -> None:
    queues: list[asyncio.Queue[bytes]] = [asyncio.Queue() for _ in range(AGENTS)]

    async def node(place: int) -> None:
        name, inbox, following = str(place), queues[place], queues[(place + 1) % AGENTS]
        starts = place < tokens
        packer = msgpack.Packer()
        for number in range(MESSAGES // AGENTS):
            if starts:
                following.put_nowait(packer.pack([0, number, name]))
            hop = msgpack.unpackb(await inbox.get())
            if not starts:
                following.put_nowait(packer.pack([0, hop[1], name]))

    await asyncio.gather(*map(node, range(AGENTS)))


def ring_problem() -> Problem:
    problem = Problem()
    for place in range(AGENTS):
        problem.add_variable(str(place), [0])
    return problem


def measure(tokens: int) -> list[str]:
    problem = ring_problem()

    def agents() -> None:
        result = solve(problem, algorithm=Ring, parameters={"tokens": tokens})
        if result.metrics.messages != MESSAGES:
            raise AssertionError("the ring sent the wrong number of messages")

    bare, ours = best_seconds([lambda: asyncio.run(bare_ring(tokens)), agents], repeats=15)
    rates = [f"{MESSAGES / seconds:,.0f}" for seconds in (bare, ours)]
    return [str(tokens), *rates, f"{bare / ours:.0%}", outcome(bare / ours >= TARGET)]


def tables() -> Iterator[Table]:
    yield Table(
        "messages",
        f"Messages a second, in a ring of {AGENTS}. Target: {TARGET:.0%} of the bare ring.",
        ["Messages in flight", "Bare ring, a second", "Agents, a second", "Share", TARGET_COLUMN],
        [measure(1), measure(AGENTS)],
    )
