"""Two agents whose runs on a simulated network can be worked out by hand."""

from dcop_actors import Message, Problem, Role

NARROW = {"delay": 1, "bandwidth": 4}
"""A `Ping` holds its channel for a second, and then travels for another."""


class Ping(Message):
    """It has four bytes."""

    number: int


def pair():
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, [0, 1])
    problem.add_constraint(["a", "b"], [[5, 3], [2, 7]])
    return problem


class Burst(Role):
    """`a` sends three at once, and `b` decides when it has them all."""

    needs_tree = False
    messages = (Ping,)

    async def run(self):
        for number in range(3):
            if self.variable == "a":
                self.send("b", Ping(number))
            else:
                await self.receive(Ping)
        self.decide(0)


class Chatter(Role):
    """Every second, `a` sends one and takes its other value. So the cost is 5, 2, 5, 2 ..."""

    needs_tree = False
    runs_until_stopped = True
    tolerates_loss = True
    messages = (Ping,)

    async def run(self):
        value = self.decide(0)
        while True:
            if self.variable == "a":
                self.send("b", Ping(value))
            await self.sleep(1)
            await self.drain(timeout=0)
            if self.variable == "a":
                value = self.decide(1 - value)
