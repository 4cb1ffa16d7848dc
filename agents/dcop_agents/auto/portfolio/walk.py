"""Sweeps of local search, in all replicas at once.

An agent moves once its earlier neighbours have moved in this sweep, and its later ones in the sweep
before. So no two neighbours move at once, the outcome is the same under every schedule, and the
tables in which an agent moves last cost what they do in that sweep's assignment.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from dcop_agents.auto.portfolio.annealing import Annealing
from dcop_agents.auto.portfolio.guided import Guided
from dcop_agents.auto.portfolio.max_sum import MaxSum
from dcop_agents.auto.portfolio.replicas import Array, Replicas
from dcop_protocols.auto.portfolio import Lines, Method, Moves, Relay, Walk

_VALUE = np.dtype("<u4")


class Mover(Protocol):
    beliefs: bytes
    """What it tells the neighbours besides its values."""

    def move(self, sweep: int, own: Array, values: Array, heard: Sequence[Moves]) -> Array:
        """Its next value in each replica."""


_MOVERS: dict[Method, Callable[[Replicas, Walk], Mover]] = {
    "max-sum": MaxSum,
    "annealing": Annealing,
    "guided": Guided,
}


async def walk(replicas: Replicas, order: Walk, best: int) -> tuple[Array, Array]:
    """For each scored sweep and replica, the agent's value and the cost of its share."""
    group, count = replicas.group, order.settings.shape[1]
    agent, neighbours, mover = group.agent, group.neighbours, _MOVERS[order.method](replicas, order)
    own: Array = np.full(count, best)
    if not order.from_best:
        own = replicas.random.integers(replicas.size, size=(count,))
    taken, costs = np.empty((order.scored, count), _VALUE), np.empty((order.scored, count))
    withholders = {
        name: [at for at, each in enumerate(neighbours) if each in handed.depths]
        for name, handed in group.withholders.items()
    }
    agent.broadcast(group.earlier, Moves(own.astype(_VALUE).tobytes(), mover.beliefs))
    for sweep in range(order.sweeps):
        heard = await agent.gather(Moves, neighbours)
        packed = b"".join([each.values for each in heard])
        values = np.ndarray((len(heard), count), _VALUE, packed)
        if withholders:
            replicas.withheld = await _withheld_lines(replicas, withholders, heard, mover.beliefs)
        own = mover.move(sweep, own, values, heard)
        left = order.sweeps - sweep
        moves = Moves(own.astype(_VALUE).tobytes(), mover.beliefs)
        agent.broadcast(neighbours if left > 1 else group.later, moves)
        if left <= order.scored:
            taken[-left], costs[-left] = own, replicas.share(values, own)
    if withholders:
        agent.broadcast(withholders, Relay(taken.tobytes(), ()))
    return taken, costs


async def _withheld_lines(
    replicas: Replicas, withholders: Mapping[str, list[int]], heard: Sequence[Moves], beliefs: bytes
) -> Array:
    """`withholders` has the places of each one's neighbours."""
    agent, relays = replicas.group.agent, []
    for places in withholders.values():
        values = b"".join([heard[at].values for at in places])
        relays.append(Relay(values, (*[heard[at].beliefs for at in places], beliefs)))
    agent.scatter(withholders, relays)
    packed = b"".join([each.costs for each in await agent.gather(Lines, withholders)])
    return np.frombuffer(packed, replicas.dtype).reshape(len(withholders), -1, replicas.size)


async def serve_walk(replicas: Replicas, order: Walk) -> Array:
    """The part of a member that withholds its tables. Return the costs of its share."""
    group, count = replicas.group, order.settings.shape[1]
    agent, seen = group.agent, deque[Array](maxlen=order.scored)
    max_sum = MaxSum(replicas, order) if order.method == "max-sum" else None
    for sweep in range(order.sweeps):
        relay = await agent.receive(Relay, group.representative)
        seen.append(values := np.ndarray((len(group.neighbours), count), _VALUE, relay.values))
        if max_sum is None:
            lines = np.add.reduce(replicas.lines(values))
        else:
            *theirs, own = relay.beliefs
            if sweep:
                max_sum.tell(np.ndarray((replicas.size, count), replicas.dtype, own), sweep - 1)
            lines = max_sum.added_to(0, sweep, values, [Moves(b"", each) for each in theirs]).T
        agent.send(group.representative, Lines(lines.tobytes()))
    last = await agent.receive(Relay, group.representative)
    taken = np.ndarray((order.scored, count), _VALUE, last.values)
    return np.array(list(map(replicas.share, seen, taken)))
