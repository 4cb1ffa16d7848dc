"""A local search without rounds, which keeps its own time and does without lost messages."""

from dataclasses import dataclass

from dcop_actors import Message, Role, SenderValue, parameter


class Holding(Message):
    value: SenderValue


class Gossip(Role):
    """Each agent tells its value now and then, and sometimes takes its best reply."""

    messages = (Holding,)
    needs_tree = False
    runs_until_stopped = True
    tolerates_loss = True

    @dataclass(frozen=True)
    class Parameters:
        pause: float = parameter(0.1, help="Seconds between two steps.", minimum=0.001)

    async def run(self):
        heard = dict.fromkeys(self.neighbours, 0)
        value = self.decide(self.initial_value or 0)
        while True:
            self.broadcast(self.neighbours, Holding(value))
            await self.sleep(self.parameters.pause)
            heard |= {each.sender: each.value for each in await self.drain(Holding, timeout=0)}
            costs = self.local_costs(heard)
            if min(costs) < costs[value] and self.random.random() < 0.5:
                value = self.decide(costs.index(min(costs)))
