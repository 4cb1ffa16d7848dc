"""Leader election by echo with extinction.

Every agent starts a wave. An agent joins the strongest wave it has seen and drops the others,
so only the strongest wave is answered by everyone. It crosses each edge once in each direction,
after all weaker ones; so when it returns, no election mail is left anywhere in the component.

The strongest agent is the pinned one, or else the most connected. Ties go by a hash of the
name, because names in order along a chain would make the election quadratic.
"""

import hashlib

from dcop_actors import TreeRole
from dcop_protocols.election import Echo, Elected, Wave

ELECTION_MESSAGES = (Wave, Echo, Elected)

_PINNED = 1 << 30


def name_hash(name: str) -> int:
    """The same in every process, unlike `hash`."""
    return int.from_bytes(hashlib.blake2s(ascii(name).encode(), digest_size=4).digest())


class Election:
    """One agent's part in the election, and afterwards what it learnt on the way."""

    def __init__(self, agent: TreeRole) -> None:
        self._agent = agent
        self._degree = len(agent.neighbours)
        standing = _PINNED if agent.pinned_as_root else self._degree
        self._strongest = standing << 32 | name_hash(agent.variable), agent.variable
        self._source: str | None = None
        self._followers: dict[str, bool] = {}
        self.degrees: dict[str, int] = {}  # of the neighbours heard from in the strongest wave

    @property
    def won(self) -> bool:
        return self._source is None

    @property
    def branches(self) -> list[str]:
        """Neighbours beyond which, seen from the leader, there is no cycle."""
        return [name for name, acyclic in self._followers.items() if acyclic]

    @property
    def on_branch(self) -> bool:
        return not self.won and len(self.branches) == self._degree - 1

    async def run(self) -> None:
        agent = self._agent
        agent.broadcast(agent.neighbours, Wave(*self._strongest, self._degree))
        answered = None
        while not (self.won and len(self.degrees) == self._degree):
            mail = await agent.drain(*ELECTION_MESSAGES)
            if isinstance(mail[-1], Elected):
                break
            before = self._strongest
            for message in mail:
                assert isinstance(message, Wave | Echo)
                self._hear(message)
            if self._strongest != before:
                others = [name for name in agent.neighbours if name != self._source]
                agent.broadcast(others, Wave(*self._strongest, self._degree))
            complete = len(self.degrees) == self._degree
            if complete and self._source is not None and answered != self._strongest:
                answered = self._strongest
                agent.send(self._source, Echo(answered[1], self._degree, self.on_branch))
        agent.broadcast(self._followers, Elected())

    def _hear(self, message: Wave | Echo) -> None:
        if isinstance(message, Wave) and (message.strength, message.candidate) > self._strongest:
            self._strongest = message.strength, message.candidate
            self._source, self.degrees, self._followers = message.sender, {}, {}
        if message.candidate == self._strongest[1]:
            self.degrees[message.sender] = message.degree
            if isinstance(message, Echo):
                self._followers[message.sender] = message.acyclic
