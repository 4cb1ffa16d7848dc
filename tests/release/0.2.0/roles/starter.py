"""Starter: a small local search, to be edited into an algorithm of your own.

Every agent runs `run` on its own variable. A value is an index into `self.domain`, and a cost is
a non-negative integer to be minimised, whatever the problem file says.
"""

from dataclasses import dataclass

from dcop_actors import Message, Role, SenderValue, parameter


class Choice(Message):
    """A message is a record with annotated fields. Once received, it also has a `sender`."""

    value: SenderValue  # an int, which logs show as the value that it stands for


class Starter(Role):
    """In each round, some agents take their best value given their neighbours'."""

    messages = (Choice,)
    needs_tree = False  # True gives each agent `self.tree`, its place in a pseudo-tree
    exact = False  # True promises an optimum, and `dcop check` then demands one

    @dataclass(frozen=True)
    class Parameters:
        rounds: int = parameter(20, help="Rounds after the start.", minimum=0)
        eagerness: float = parameter(0.5, help="The chance of a move.", minimum=0, maximum=1)

    async def run(self) -> None:
        value = self.decide(self.random.randrange(len(self.domain)))
        self.end_round()  # the result gets each round's cost, and the best round's values
        for _ in range(self.parameters.rounds):
            self.broadcast(self.neighbours, Choice(value))
            choices = await self.gather(Choice, self.neighbours)
            costs = self.local_costs({choice.sender: choice.value for choice in choices})
            gain = costs[value] - min(costs)
            if gain > 0 and self.random.random() < self.parameters.eagerness:
                value = self.decide(costs.index(min(costs)))
                self.report_event("moved", gain=gain)  # --log shows it
            self.end_round()
