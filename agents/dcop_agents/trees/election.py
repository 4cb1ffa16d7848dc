"""Leader election by echo with extinction.

An agent starts a wave, or joins the strongest that it has seen, and drops the others. So only the
strongest wave is answered by everyone. It crosses each edge once in each direction, after all
weaker ones; so when it returns, no election mail is left anywhere in the component.

Meanwhile branches without a cycle fold up from their leaves. An agent with one neighbour left
hands it the strongest candidacy of the branch, and takes no further part in waves. A tree has no
echo at all: it folds up to a single agent, or to two, who then know the winner.

Waves are wasted on a branch, so an agent keeps out of them until two neighbours are suspects: they
have an earlier name, or have sent a wave. Of the agents that never fold, the latest has two
suspects from the start, and its waves give two to the next. A tree that is numbered from its root
has no waves at all.

The strongest agent is the pinned one, or else the most connected. Ties go by a hash of the
name, because names in order along a chain would make the election quadratic.
"""

import hashlib
from collections.abc import Collection

from dcop_actors import Message, Role, TreeRole
from dcop_protocols.dfs import Token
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
        self._unfolded = dict.fromkeys(neighbours)
        self._degree = len(self._unfolded)
        standing = _PINNED if getattr(agent, "pinned_as_root", False) else self._degree
        self._own_best = standing << 32 | name_hash(agent.variable), agent.variable
        """Of this agent and the branches that have folded into it."""
        self._strongest = self._own_best
        self._source: str | None = None
        self._suspects: dict[str, None] = {}
        self._folded: dict[str, str] = {}  # the candidate of each
        self._heard: dict[str, bool] = {}  # in the strongest wave: whether it was an echo
        self._outcome: Elected | None = None
        self.degrees: dict[str, int] = {}
        """Of every neighbour, unless it leads from this agent's branch to the leader."""
        self.won = False
        self.branches: list[str] = []
        """Neighbours beyond which, seen from the leader, there is no cycle."""
        self.token: Token | None = None
        """If that is what ended the election here."""

    @property
    def on_branch(self) -> bool:
        return not self.won and len(self.branches) == self._degree - 1

    async def run(self, tokens_follow: bool = False) -> None:
        """If the agents will send a token down each of their `branches`, it is all that gets."""
        agent, unfolded = self._agent, self._unfolded
        if len(unfolded) > 1:
            await self._pass_waves()
        stem = None
        if len(unfolded) == 1:
            [stem] = unfolded
            agent.send(stem, Branch(*self._own_best, self._degree))
            kinds = (*ELECTION_MESSAGES, Token) if tokens_follow else ELECTION_MESSAGES
            while unfolded and self._outcome is None and self.token is None:
                self._hear(await agent.drain(*kinds))
        if unfolded and self.token is not None:
            self.branches += self._folded
        else:
            self._pass_outcome(stem, tokens_follow)

    async def _pass_waves(self) -> None:
        """Until the election is over, or this agent turns out to be on a branch."""
        agent, unfolded, suspects = self._agent, self._unfolded, self._suspects
        own = len(agent.variable), agent.variable  # so that x9 is earlier than x10
        for name in unfolded:
            if (len(name), name) < own:
                suspects[name] = None
        passed = answered = None
        while len(unfolded) > 1 and self._outcome is None:
            if passed != self._strongest and (passed or len(suspects) > 1):
                passed = self._strongest
                others = [name for name in unfolded if name != self._source]
                agent.broadcast(others, Wave(*passed, self._degree))
            if passed and len(self._heard) == len(unfolded):
                if self._source is None:
                    return
                if answered != passed:
                    answered = passed
                    agent.send(self._source, Echo(passed[1], self._degree))
            self._hear(await agent.drain(*ELECTION_MESSAGES))

    def _pass_outcome(self, stem: str | None, tokens_follow: bool) -> None:
        leader, acyclic = self._own_best[1], not self._unfolded
        if self._outcome is not None:
            leader, acyclic = self._outcome.leader, self._outcome.acyclic
        told = [name for name, echoed in self._heard.items() if echoed]
        told += [name for name, best in self._folded.items() if best == leader or not tokens_follow]
        if told := [name for name in told if name != stem]:
            self._agent.broadcast(told, Elected(leader, acyclic, self._degree))
        self.won = leader == self._agent.variable
        self.branches = [name for name, best in self._folded.items() if best != leader]
        if acyclic and leader == self._own_best[1]:
            self.branches += self._unfolded

    def _hear(self, mail: list[Message]) -> None:
        for message in mail:
            if isinstance(message, Token):
                self.token = message
                continue
            assert isinstance(message, ELECTION_MESSAGES)
            sender = message.sender
            self.degrees[sender] = message.degree
            if isinstance(message, Branch):
                self._fold(sender, (message.strength, message.candidate))
            elif isinstance(message, Wave):
                self._suspects[sender] = None
                if (candidacy := (message.strength, message.candidate)) > self._strongest:
                    self._strongest, self._source, self._heard = candidacy, sender, {}
                if candidacy == self._strongest:
                    self._heard[sender] = False
            elif isinstance(message, Elected):
                self._outcome = message
            elif message.candidate == self._strongest[1]:
                self._heard[sender] = True

    def _fold(self, sender: str, candidacy: tuple[int, str]) -> None:
        """The branch's candidacy becomes this agent's own, even if its wave is under way."""
        self._folded[sender] = candidacy[1]
        del self._unfolded[sender]
        self._suspects.pop(sender, None)
        self._heard.pop(sender, None)
        if candidacy > self._own_best:
            self._own_best = candidacy
        if candidacy > self._strongest:
            self._strongest, self._heard = candidacy, {}
        if candidacy == self._strongest:
            self._source = None
