"""Leader election by echo with extinction.

Every agent starts a wave. An agent joins the strongest wave it has seen and drops the others,
so only the strongest wave is answered by everyone. It crosses each edge once in each direction,
after all weaker ones; so when it returns, no election mail is left anywhere in the component.

Meanwhile branches without a cycle fold up from their leaves. An agent with one neighbour left
hands it the strongest candidacy of the branch, and takes no further part in waves. That keeps
the mail of a bushy graph linear. A tree has no echo at all: it folds up to a single agent, or to
two, who then know the winner.

The strongest agent is the pinned one, or else the most connected. Ties go by a hash of the
name, because names in order along a chain would make the election quadratic.
"""

import hashlib
from collections.abc import Collection

from dcop_actors import Message, Role, TreeRole
from dcop_protocols.election import Branch, Echo, Elected, Wave

ELECTION_MESSAGES = (Wave, Echo, Branch, Elected)

_PINNED = 1 << 30


def name_hash(name: str) -> int:
    """The same in every process, unlike `hash`."""
    return int.from_bytes(hashlib.blake2s(ascii(name).encode(), digest_size=4).digest())


class Election:
    """One agent's part in the election, and afterwards what it learnt on the way."""

    def __init__(self, agent: TreeRole | Role, links: Collection[str] | None = None) -> None:
        """`links` take the place of the agent's neighbours."""
        self._agent, neighbours = agent, agent.neighbours if links is None else links
        self._degree = len(neighbours)
        standing = _PINNED if isinstance(agent, TreeRole) and agent.pinned_as_root else self._degree
        self._own_best = standing << 32 | name_hash(agent.variable), agent.variable
        """Of this agent and the branches that have folded into it."""
        self._strongest = self._own_best
        self._source: str | None = None
        self._unfolded = dict.fromkeys(neighbours)
        self._folded: dict[str, str] = {}  # the candidate of each
        self._heard: dict[str, bool] = {}  # in the strongest wave: whether it was an echo
        self._outcome: Elected | None = None
        self.degrees: dict[str, int] = {}
        self.won = False
        self.branches: list[str] = []
        """Neighbours beyond which, seen from the leader, there is no cycle."""

    @property
    def on_branch(self) -> bool:
        return not self.won and len(self.branches) == self._degree - 1

    async def run(self) -> None:
        agent, unfolded = self._agent, self._unfolded
        await self._pass_waves()
        followers = [name for name, echoed in self._heard.items() if echoed]
        stem = next(iter(unfolded)) if len(unfolded) == 1 else None
        if stem is not None:
            agent.send(stem, Branch(*self._own_best, self._degree))
            while unfolded and self._outcome is None:
                self._hear(await agent.drain(*ELECTION_MESSAGES))
        outcome = self._outcome or Elected(self._own_best[1], not unfolded)
        if told := [name for name in (*followers, *self._folded) if name != stem]:
            agent.broadcast(told, outcome)
        self.won = outcome.leader == agent.variable
        self.branches = [name for name, best in self._folded.items() if best != outcome.leader]
        if outcome.acyclic and outcome.leader == self._own_best[1]:
            self.branches += unfolded

    async def _pass_waves(self) -> None:
        """Until the election is over, or this agent turns out to be on a branch."""
        agent, unfolded = self._agent, self._unfolded
        passed = answered = None
        while len(unfolded) > 1 and self._outcome is None:
            if passed != self._strongest:
                passed = self._strongest
                others = [name for name in unfolded if name != self._source]
                agent.broadcast(others, Wave(*passed, self._degree))
            if len(self._heard) == len(unfolded):
                if self._source is None:
                    return
                if answered != passed:
                    answered = passed
                    agent.send(self._source, Echo(passed[1]))
            self._hear(await agent.drain(*ELECTION_MESSAGES))

    def _hear(self, mail: list[Message]) -> None:
        for message in mail:
            sender = message.sender
            if isinstance(message, Wave):
                self.degrees[sender] = message.degree
                if (candidacy := (message.strength, message.candidate)) > self._strongest:
                    self._strongest, self._source, self._heard = candidacy, sender, {}
                if candidacy == self._strongest:
                    self._heard[sender] = False
            elif isinstance(message, Branch):
                self._fold(sender, message)
            elif isinstance(message, Elected):
                self._outcome = message
            elif isinstance(message, Echo) and message.candidate == self._strongest[1]:
                self._heard[sender] = True

    def _fold(self, sender: str, branch: Branch) -> None:
        """The branch's candidacy becomes this agent's own, even if its wave is under way."""
        self.degrees[sender], self._folded[sender] = branch.degree, branch.candidate
        del self._unfolded[sender]
        self._heard.pop(sender, None)
        candidacy = branch.strength, branch.candidate
        self._own_best = max(self._own_best, candidacy)
        if candidacy > self._strongest:
            self._strongest, self._heard = candidacy, {}
        if candidacy == self._strongest:
            self._source = None
