"""Leader election by echo with extinction.

An agent starts a wave, or joins the strongest that it has seen, and drops the others. So only the
strongest wave is answered by everyone. It crosses each edge once in each direction, after all
weaker ones; so when it returns, no election mail is left anywhere in the component.

Meanwhile branches without a cycle fold up from their leaves. An agent with one neighbour left
hands it the strongest candidacy of the branch, and takes no further part in waves. A tree has no
echo at all: it folds up to a single agent, or to two, who then know the winner.

Waves are wasted on a branch, so an agent keeps out of them until two neighbours are suspected of
leading to a cycle: they have an earlier name, or have sent a wave. Of the agents that never fold,
the latest has two suspects from the start, and its waves give two to the next. A tree that is
numbered from its root has no waves at all.

The strongest agent is the pinned one, or else the most connected. Ties go by a hash of the
name, because names in order along a chain would make the election quadratic.
"""

import hashlib
from collections.abc import Collection, Iterable
from typing import Any

from dcop_actors import Companion, Role, TreeRole
from dcop_protocols.dfs import Token
from dcop_protocols.election import Branch, Echo, Elected, Wave

ELECTION_MESSAGES = (Wave, Echo, Branch, Elected)

_WITH_TOKEN = (*ELECTION_MESSAGES, Token)
PINNED = 1 << 30
"""The standing of a pinned root, which is above any other."""

Voter = TreeRole | Role | Companion
Candidacy = tuple[int, str]
"""A strength and a name."""


def name_hash(name: str) -> int:
    """The same in every process, unlike `hash`."""
    return int.from_bytes(hashlib.blake2s(ascii(name).encode(), digest_size=4).digest())


class Election:
    """One agent's part in the election, and afterwards what it learnt on the way."""

    def __init__(
        self,
        agent: Voter,
        links: Collection[str] | None = None,
        standing: int | None = None,
    ) -> None:
        """`links` take the place of the agent's neighbours, and `standing` of their number."""
        self._agent = agent
        self._unfolded = dict.fromkeys(agent.neighbours if links is None else links)
        self._degree = len(self._unfolded)
        if standing is None:
            standing = PINNED if getattr(agent, "pinned_as_root", False) else self._degree
        self._own_best = standing << 32 | name_hash(agent.variable), agent.variable
        """Of this agent and the branches that have folded into it."""
        self._folded: dict[str, str] = {}  # the candidate of each
        self._waves: _Waves | None = None
        self._outcome: Elected | None = None
        self.token: Token | None = None
        """If one has come already."""
        self.degrees: dict[str, int] = {}
        """Of every neighbour, except perhaps the parent of an agent on a branch."""
        self.won = False
        self.branches: Collection[str] = ()
        """Neighbours beyond which, seen from the leader, there is no cycle."""

    @property
    def on_branch(self) -> bool:
        return not self.won and len(self.branches) == self._degree - 1

    async def run(self, tokens_follow: bool = False) -> None:
        """If the caller will send a token down each of its `branches`, they need no outcome."""
        agent, unfolded = self._agent, self._unfolded
        if len(unfolded) > 1 and len(_earlier(agent.variable, unfolded)) > 1:
            self._waves_here()
        while len(unfolded) > 1 and self._outcome is None:
            if self._waves is not None and self._waves.pass_on():
                break
            self._hear(await agent.drain(*ELECTION_MESSAGES))
        stem = None
        if len(unfolded) == 1:
            [stem] = unfolded
            agent.send(stem, Branch(*self._own_best, self._degree))
            kinds = _WITH_TOKEN if tokens_follow else ELECTION_MESSAGES
            while unfolded and self._outcome is None and self.token is None:
                self._hear([await agent.receive(kinds)])
        if unfolded and self.token is not None:
            self.branches = self._folded
        else:
            self._pass_outcome(stem, tokens_follow)

    def _hear(self, mail: list[Any]) -> None:
        for message in mail:
            if (kind := type(message)) is Token:
                self.token = message
                continue
            self.degrees[sender := message.sender] = message.degree
            if kind is Branch:
                del self._unfolded[sender]
                self._folded[sender] = message.candidate
                if (candidacy := (message.strength, message.candidate)) > self._own_best:
                    self._own_best = candidacy
                if self._waves is not None:
                    self._waves.fold(sender, candidacy)
            elif kind is Elected:
                self._outcome = message
            elif len(self._unfolded) > 1:
                self._waves_here().hear(message)

    def _waves_here(self) -> "_Waves":
        if self._waves is None:
            self._waves = _Waves(self._agent, self._degree, self._unfolded, self._own_best)
        return self._waves

    def _pass_outcome(self, stem: str | None, tokens_follow: bool) -> None:
        leader, acyclic = self._own_best[1], not self._unfolded
        if self._outcome is not None:
            leader, acyclic = self._outcome.leader, self._outcome.acyclic
        told = [] if self._waves is None else self._waves.followers()
        told += [name for name, best in self._folded.items() if best == leader or not tokens_follow]
        if told := [name for name in told if name != stem]:
            self._agent.broadcast(told, Elected(leader, acyclic, self._degree))
        self.won = leader == self._agent.variable
        self.branches = [name for name, best in self._folded.items() if best != leader]
        if acyclic and leader == self._own_best[1]:
            self.branches += self._unfolded


class _Waves:
    """Echo with extinction, among the neighbours that the election keeps in `unfolded`."""

    def __init__(
        self, agent: Voter, degree: int, unfolded: Collection[str], own: Candidacy
    ) -> None:
        self._agent, self._degree, self._unfolded = agent, degree, unfolded
        self._suspects = set(_earlier(agent.variable, unfolded))
        self._strongest = own
        self._source: str | None = None
        self._heard: dict[str, bool] = {}  # in the strongest wave: whether it was an echo
        self._passed: Candidacy | None = None
        self._answered: Candidacy | None = None

    def pass_on(self) -> bool:
        """Spread or answer the strongest wave. Return whether it is this agent's own, and back."""
        if self._passed is None and len(self._suspects) < 2:
            return False
        if self._passed != (strongest := self._strongest):
            self._passed = strongest
            others = [name for name in self._unfolded if name != self._source]
            self._agent.broadcast(others, Wave(*strongest, self._degree))
        if len(self._heard) < len(self._unfolded):
            return False
        if self._source is not None and self._answered != strongest:
            self._answered = strongest
            self._agent.send(self._source, Echo(strongest[1], self._degree))
        return self._source is None

    def hear(self, message: Wave | Echo) -> None:
        sender = message.sender
        if isinstance(message, Wave):
            self._suspects.add(sender)
            if (candidacy := (message.strength, message.candidate)) > self._strongest:
                self._strongest, self._source, self._heard = candidacy, sender, {}
            if candidacy == self._strongest:
                self._heard[sender] = False
        elif message.candidate == self._strongest[1]:
            self._heard[sender] = True

    def fold(self, branch: str, candidacy: Candidacy) -> None:
        """The branch's candidacy becomes this agent's own, even if its wave is under way."""
        self._suspects.discard(branch)
        self._heard.pop(branch, None)
        if candidacy > self._strongest:
            self._strongest, self._heard = candidacy, {}
        if candidacy == self._strongest:
            self._source = None

    def followers(self) -> list[str]:
        return [name for name, echoed in self._heard.items() if echoed]


def _earlier(own: str, names: Iterable[str]) -> list[str]:
    """Shorter first, so that x9 is earlier than x10."""
    length = len(own)
    return [name for name in names if len(name) < length or (len(name) == length and name < own)]
