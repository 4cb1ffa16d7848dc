"""Who takes part in a run, worked out by each party from the hellos of all. There is no I/O here.

A hello says whom its sender names. A party that has heard everyone whom it names, and whom those
name, proposes that roster: names with the nonces of their processes. It begins once all of the
roster propose the same, or one of them has begun. So a process that has died, or that belongs to
an earlier run of the same name, is in no meeting.
"""

import hashlib
import secrets
import time
from collections.abc import Collection, Iterable
from typing import Annotated, Literal, NamedTuple

import msgspec

from dcop_actors.remote.options import MOST_HOSTS
from dcop_actors.remote.transport import subjects
from dcop_actors.remote.transport.discovery import OtherVersion, Versions, own_versions
from dcop_actors.remote.transport.heartbeat import BEATS_OF_PATIENCE, LONGEST_FAREWELL
from dcop_actors.remote.transport.party import Identifier, Patience, Peer
from dcop_actors.wording import listed, printable, quoted

_MOST_PRESENT = 4 * MOST_HOSTS
_MOST_BEATS_A_SECOND = 100  # that one party has to hear
_UNDER_WAY_SECONDS = 1.5  # a run that ends sooner may be followed by one with other parties

Name = Annotated[str, msgspec.Meta(min_length=1, max_length=subjects.LONGEST_NAME)]


class Hello(Versions, frozen=True):
    nonce: Identifier
    since: float
    """Of two processes with one name, the later leaves."""
    named: Annotated[list[Name], msgspec.Meta(max_length=MOST_HOSTS)]
    patience: Patience
    stage: Literal["waiting", "begun", "left"] = "waiting"
    meeting: Identifier | None = None
    """The digest of the roster that it proposes, or has begun with."""
    roster: dict[Name, Identifier] = msgspec.field(default_factory=dict)
    """Those with whom it has begun, or who are to leave with it."""
    cause: Annotated[str, msgspec.Meta(max_length=LONGEST_FAREWELL)] = ""
    """Why it has left."""


class _Presence(NamedTuple):
    hello: Hello
    first_heard: float
    last_heard: float


class Lobby:
    def __init__(self, run: str, name: str, named: Collection[str], patience: float) -> None:
        self._run, self._name = run, name
        self.hello = Hello(
            *own_versions(), name, secrets.token_hex(8), time.time(), sorted(named), patience
        )
        """What this party has to say."""
        self.peer: Peer | None = None
        self.error: str | None = None
        self.absent = sorted(named)
        self._present: dict[tuple[str, str], _Presence] = {}
        self._seen: set[str] = set()
        self._other_versions: dict[str, tuple[str, float]] = {}
        """By token: the difference, and when it was last heard."""
        self._proposed: dict[str | None, dict[str, Hello]] = {}

    def __len__(self) -> int:
        return len(self._present) + 1

    @property
    def is_waiting(self) -> bool:
        return self.hello.stage == "waiting"

    def hear(self, hello: Hello, now: float) -> bool:
        """Whether it is from a newcomer, who needs to hear this party."""
        known = self._present.pop(key := (hello.name, hello.nonce), None)
        if not self.is_waiting:
            return False
        if hello.stage == "left":
            if hello.roster.get(self._name) == self.hello.nonce:
                self.leave(f"{quoted(hello.name)} gave up: {printable(hello.cause)}")
            return False
        if hello.stage == "begun" and hello.name in self._proposed.get(hello.meeting, ()):
            self._begin(hello.meeting)
        elif len(self._present) < _MOST_PRESENT:
            first_heard = known.first_heard if known and known.hello.stage == hello.stage else now
            self._present[key] = _Presence(hello, first_heard, now)
        return known is None

    def hear_other_version(self, sender: str, refusal: OtherVersion, now: float) -> None:
        if len(self._other_versions) < _MOST_PRESENT:
            self._other_versions[sender] = refusal.difference, now

    def forget_silent(self, since: float) -> None:
        self._present = {key: it for key, it in self._present.items() if it.last_heard >= since}
        self._other_versions = {at: it for at, it in self._other_versions.items() if it[1] >= since}

    def decide(self, may_begin: bool) -> None:
        if not self.is_waiting:
            return
        waiting = self._waiting()
        members = _closure(self._name, waiting)
        self._seen |= members & waiting.keys()
        self.absent = sorted(members - waiting.keys())
        rivals = [hello for hello in self._hellos("waiting") if hello != waiting[hello.name]]
        own = self.hello.since, self.hello.nonce
        if any(it.name == self._name and (it.since, it.nonce) < own for it in rivals):
            run, name = quoted(self._run), quoted(self._name)
            self.leave(f"another process has already joined the run {run} as {name}")
        elif cause := self._obstacle(members, waiting):
            self.give_up(cause)
        elif self.absent or not may_begin or any(rival.name in members for rival in rivals):
            self._say(meeting=None)
        else:
            roster = {name: waiting[name] for name in sorted(members)}
            self._proposed[meeting := _digest(roster)] = roster
            self._say(meeting=meeting)
            if all(roster[name].meeting == meeting for name in members - {self._name}):
                self._begin(meeting)

    def leave(self, cause: str) -> None:
        """The others go on waiting."""
        if self.is_waiting:
            self.error = cause
            self._say(stage="left", cause=cause[:LONGEST_FAREWELL])

    def give_up(self, cause: str) -> None:
        """All who are tied to this party leave with it."""
        if self.is_waiting:
            waiting = self._waiting()
            self._say(roster={name: waiting[name].nonce for name in _tied(self._name, waiting)})
            self.leave(cause)

    def lack(self) -> str:
        """What the run still waits for."""
        run = f"the run {quoted(self._run)}"
        never = [name for name in self.absent if name not in self._seen]
        gone = [name for name in self.absent if name in self._seen]
        parts = [f"{in_words(never)} never came to {run}"] if never else []
        parts += [f"{in_words(gone)} left {run} before it began"] if gone else []
        if not parts:
            waiting = self._waiting()
            others = sorted(_closure(self._name, waiting) - {self._name})
            late = [name for name in others if waiting[name].meeting is None] or others
            parts = [f"{in_words(late or [self._name])} did not get ready for {run}"]
        return ", and ".join(parts)

    @property
    def is_in_use(self) -> bool:
        """Whether an earlier process of this party is in a run of this name."""
        return any(self._name in hello.roster for hello in self._under_way())

    def _obstacle(self, members: set[str], waiting: dict[str, Hello]) -> str | None:
        if len(members) > MOST_HOSTS:
            return f"a run can have {MOST_HOSTS} parties, and {len(members):,} are named"
        for name in self.absent:
            if other := self._other_versions.get(subjects.token(name)):
                return f"{quoted(name)} {other[0]}"
        for hello in self._under_way():
            named = hello.roster.keys() & self.hello.named & set(self.absent)
            if named and self._name not in hello.roster:
                unnamed = _unnamed(self._name, named)
                return f"the run {quoted(self._run)} has begun already: {unnamed}"
        if not self.absent:
            # Whoever is named from outside sees it here, and takes the outsider along.
            for name in sorted(waiting.keys() - members):
                if named := members.intersection(waiting[name].named):
                    return _unnamed(name, named)
        return None

    def _begin(self, meeting: str | None) -> None:
        roster = self._proposed[meeting]
        patience = max(hello.patience for hello in roster.values())
        patience = max(patience, BEATS_OF_PATIENCE * len(roster) / _MOST_BEATS_A_SECOND)
        self.peer = Peer.among(list(roster), self._name, self._run, str(meeting), patience)
        nonces = {name: hello.nonce for name, hello in roster.items()}
        self._say(stage="begun", meeting=meeting, roster=nonces)

    def _say(self, **changes: object) -> None:
        self.hello = msgspec.structs.replace(self.hello, **changes)

    def _hellos(self, stage: str) -> list[Hello]:
        return [it.hello for it in self._present.values() if it.hello.stage == stage]

    def _waiting(self) -> dict[str, Hello]:
        return {hello.name: hello for hello in (*self._hellos("waiting"), self.hello)}

    def _under_way(self) -> list[Hello]:
        return [
            hello
            for hello, first_heard, last_heard in self._present.values()
            if hello.stage == "begun" and last_heard - first_heard >= _UNDER_WAY_SECONDS
        ]


def in_words(names: Iterable[str]) -> str:
    return listed(map(quoted, names))


def _unnamed(name: str, named: Iterable[str]) -> str:
    return (
        f"{quoted(name)} names {in_words(sorted(named))}, "
        f"but no party of that run names {quoted(name)}"
    )


def _closure(name: str, hellos: dict[str, Hello]) -> set[str]:
    """The party, those whom it names, those whom they name, and so on."""
    found, fresh = {name}, {name}
    while fresh:
        fresh = {other for each in fresh & hellos.keys() for other in hellos[each].named} - found
        found |= fresh
    return found


def _tied(name: str, hellos: dict[str, Hello]) -> set[str]:
    """Those present whom a chain of naming, in either direction, joins to the party."""
    found, size = {name}, 0
    while size < (size := len(found)):
        for hello in hellos.values():
            if not found.isdisjoint(group := {hello.name, *hello.named}):
                found |= group
    return found & hellos.keys()


def _digest(roster: dict[str, Hello]) -> str:
    nonces = [(name, hello.nonce) for name, hello in roster.items()]
    return hashlib.sha256(msgspec.msgpack.encode(nonces)).hexdigest()[:16]
