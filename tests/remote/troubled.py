"""Roles that put the channels and the hosts to the test."""

import ctypes
import hashlib
import os
import time
from dataclasses import dataclass

from dcop_actors import Message, Role
from dcop_agents.inference.dpop import Dpop
from tests.support.openings import OpenedDpop, Staying


class Numbered(Message):
    number: int
    load: bytes


class Counting(Role):
    """Fails on a letter that is lost, doubled, late or changed. Letters overlap in bursts."""

    needs_tree = False
    messages = (Numbered,)

    @dataclass(frozen=True)
    class Parameters:
        bursts: int = 10
        letters: int = 10
        size: int = 100

    def load(self, sender, number):
        return hashlib.shake_128(f"{sender} {number}".encode()).digest(self.parameters.size)

    async def run(self):
        self.decide(0)
        letters = self.parameters.letters
        for first in range(0, self.parameters.bursts * letters, letters):
            numbers = range(first, first + letters)
            for number in numbers:
                self.broadcast(self.neighbours, Numbered(number, self.load(self.variable, number)))
            for sender in self.neighbours:
                for number in numbers:
                    letter = await self.receive(Numbered, sender)
                    assert (letter.number, letter.load) == (number, self.load(sender, number))
                    self.report_count("read")
        await self.receive(Numbered)
        raise AssertionError("one letter too many")


class ShowingValues(Dpop):
    """It counts what it was given, so that a host's agents can be compared with local ones."""

    async def run(self):
        self.report_count(f"{self.variable}: {self.domain!r} {self.cost_within(2e20)}")
        self.report_count(f"unit: {self.cost_unit}")
        await super().run()


class Troubled(Role):
    """Agent `b` has the trouble."""

    needs_tree = False
    messages = (Numbered,)

    @dataclass(frozen=True)
    class Parameters:
        trouble: str = "none"

    async def run(self):
        self.report_count(f"process {os.getpid()}")
        if self.parameters.trouble == "deadlock":
            await self.receive(Numbered, {"a": "b", "b": "c", "c": "a"}[self.variable])
        self.decide(1)
        if self.variable == "b":
            TROUBLES[self.parameters.trouble](self)


def raises(role):
    raise ValueError("\x1b[2J")


def spins(role):
    while True:
        pass


def swells(role):
    role.held = b"x" * (300 << 20)
    spins(role)


TROUBLES = {
    "none": lambda role: None,
    "raises": raises,
    "spins": spins,
    "swells": swells,
    "strays": lambda role: role.send("nobody", Numbered(0, b"")),
    "exits": lambda role: os._exit(7),
    "prints": lambda role: print("a word from b"),
    "sleeps": lambda role: time.sleep(100),
    "freezes": lambda role: ctypes.PyDLL(None).sleep(100),  # holding the interpreter's lock
}


class Slow(Dpop):
    """The root keeps both of its host's threads busy for a while, first one and then the other."""

    @dataclass(frozen=True)
    class Parameters:
        seconds: float = 1.0

    async def run(self):
        if self.tree.parent is None:
            self.toil()
            await self.compute(self.toil)
        await super().run()

    def toil(self):
        until = time.monotonic() + self.parameters.seconds
        while time.monotonic() < until:
            pass


class Unserved(Dpop):
    pass


class Turn(Message):
    values: dict[str, int]


class TakingTurns(Role):
    """Knows only tables. Each agent takes its best value, given those above it and 0 below."""

    messages = (Turn,)

    async def run(self):
        values = {}
        if self.tree.parent is not None:
            values = (await self.receive(Turn, self.tree.parent)).values
        costs = self.local_costs(dict.fromkeys(self.neighbours, 0) | values)
        values[self.variable] = self.decide(costs.index(min(costs)))
        self.broadcast(self.tree.children, Turn(values))


class Dozing(Role):
    """The root sleeps for longer than hosts take to say that they are quiet. The rest wait."""

    messages = (Turn,)

    async def run(self):
        if self.tree.parent is None:
            assert await self.receive(Turn, timeout=0.05) is None
            await self.sleep(0.3)
            assert self.now() >= 0.35
        else:
            await self.receive(Turn, self.tree.parent, timeout=1e6)
        self.decide(0)
        self.broadcast(self.tree.children, Turn({}))


SERVED = (ShowingValues, Counting, Troubled, Slow, TakingTurns, Staying, OpenedDpop, Dozing)
