"""What comes before a search with soft arc consistency: a first top, and consistency at rest."""

from dcop_actors import FORBIDDEN, Message, Role
from dcop_agents.greedy import greedy_value
from dcop_agents.search.soft_arcs.consistency import Consistency
from dcop_agents.search.solutions import joined
from dcop_protocols.adopt import Stop
from dcop_protocols.soft_arcs import Cost, Del, Greedy, Poll, Tally, Top, Uco, Value


async def greedy_solution(role: Role, preferred: int | None = None) -> Top:
    """Each agent takes its value in turn, given those above it."""
    tree = role.tree
    context = {} if tree.parent is None else (await role.receive(Greedy, tree.parent)).context
    context[role.variable] = value = greedy_value(role, context, preferred)
    for child, separator in tree.child_separators.items():
        role.send(child, Greedy({name: context[name] for name in separator}))
    below = await role.gather(Top, tree.children)
    own = sum(table.cost(context) for table in tree.constraints)
    cost = min(own + sum(top.cost for top in below), FORBIDDEN)
    top = Top(cost, joined(role.variable, value, [top.solution for top in below]))
    if tree.parent is not None:
        role.send(tree.parent, top)
    return top


class Preprocess:
    """Enforces consistency until no DEL or UCO is left, which no agent can see by itself.

    The root polls the tree. Two polls in a row with the same counts, and as many received as
    sent, show that all is at rest. Polls also carry the top and the floors.
    """

    def __init__(self, role: Role, consistency: Consistency) -> None:
        self._role, self._consistency = role, consistency
        self._tallies: list[Tally] = []
        self._last_tally: Tally | None = None

    async def lead(self) -> None:
        """The root's part."""
        consistency = self._consistency
        consistency.enforce()
        while max(consistency.floors) < consistency.top:
            self._role.report_lower_bound(max(consistency.floors))
            if await self._is_at_rest():
                return

    async def _is_at_rest(self) -> bool:
        """Poll the tree once more. It is, if nothing has moved since the poll before."""
        self._poll()
        while (tally := self._tally()) is None:
            await self._read()
        last, self._last_tally = self._last_tally, tally
        return tally == last and tally.sent == tally.received

    async def follow(self, parent: str) -> list[Message]:
        """Any other agent's part. It ends with the first mail of the search, and returns that."""
        is_polled = False
        while True:
            mail = await self._read()
            if any(isinstance(message, Poll) for message in mail):
                is_polled = True
                self._poll()
            elif mail:
                return mail
            if is_polled and (tally := self._tally()) is not None:
                is_polled = False
                self._role.send(parent, tally)

    async def _read(self) -> list[Message]:
        consistency, rest = self._consistency, []
        for message in await self._role.drain(Del, Uco, Poll, Tally, Value, Cost, Stop):
            if isinstance(message, Uco):
                consistency.hear_from_neighbour(message)
            elif isinstance(message, Tally):
                consistency.hear_from_child(message.sender, message.contributions)
                self._tallies.append(message)
            else:
                if isinstance(message, Poll):
                    consistency.hear_from_above(message.top, message.floors)
                rest.append(message)
        consistency.enforce()
        return rest

    def _poll(self) -> None:
        self._tallies = []
        poll = Poll(self._consistency.top, self._consistency.floors)
        self._role.broadcast(self._role.tree.children, poll)

    def _tally(self) -> Tally | None:
        """The subtree's, once all children have answered."""
        if len(self._tallies) < len(self._role.tree.children):
            return None
        own = self._consistency
        sent = own.sent + sum(tally.sent for tally in self._tallies)
        received = own.received + sum(tally.received for tally in self._tallies)
        return Tally(own.contributions, sent, received)
