"""Roles that a sweep has to survive. Tests copy this file beside their sweep file."""

import ctypes
import os
import time
from dataclasses import dataclass

from dcop_actors import Message, Role
from dcop_agents.inference.dpop import Dpop


class Gated(Dpop):
    """Notes each start in `ledger`. Run 3 blocks while there is a file named `gate`."""

    @dataclass(frozen=True)
    class Parameters:
        number: int = 0

    async def run(self):
        if self.tree.parent is None:
            pass_the_gate(self.parameters.number)
        await super().run()


def pass_the_gate(number):
    with open("ledger", "a") as ledger:
        print(number, os.getpid(), file=ledger)
    deadline = time.monotonic() + 100
    while number == 3 and os.path.exists("gate") and time.monotonic() < deadline:
        time.sleep(0.01)


class Troubled(Role):
    needs_tree = False

    @dataclass(frozen=True)
    class Parameters:
        trouble: str = "none"

    async def run(self):
        if "mended" not in os.listdir():
            TROUBLES[self.parameters.trouble]()
        self.decide(0)


def raises():
    print("its last words: \N{SKULL}")
    raise ValueError("=1+1")


def blocks():
    """In one call that holds the interpreter's lock, so nothing in the process can stop it."""
    ctypes.PyDLL(None).sleep(100)


def swells():
    held = b"x" * (600 << 20)
    blocks()
    return held


TROUBLES = {
    "none": lambda: None,
    "raises": raises,
    "exits": lambda: os._exit(7),
    "aborts": os.abort,
    "blocks": blocks,
    "swells": swells,
}


class Shown(Message):
    value: int


class Endless(Role):
    """A local search without rounds."""

    needs_tree = False
    runs_until_stopped = True
    tolerates_loss = True
    messages = (Shown,)

    async def run(self):
        value, context = self.decide(0), {}
        while True:
            self.broadcast(self.neighbours, Shown(value))
            await self.sleep(0.05)
            context |= {each.sender: each.value for each in await self.drain(timeout=0)}
            if len(context) == len(self.neighbours) and self.random.random() < 0.6:
                costs = self.local_costs(context)
                value = self.decide(costs.index(min(costs)))


class Boasts(Role):
    exact = True
    needs_tree = False

    async def run(self):
        self.decide(0)
