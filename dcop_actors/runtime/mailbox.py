"""One agent's unread mail, which it takes selectively and otherwise in arrival order."""

from collections import deque
from collections.abc import Collection
from typing import NamedTuple

from dcop_actors.runtime.codec import Frame
from dcop_actors.runtime.message import Message

Kinds = tuple[type[Message], ...]


class Letter(NamedTuple):
    kind: type[Message]
    sender: str
    recipient: str
    frame: Frame
    checks: int
    """The sender's count of non-concurrent constraint checks."""


class Mailbox:
    """A queue for each kind of message, so that mail of a later phase slows no search."""

    __slots__ = ("_arrivals", "_queues")

    def __init__(self) -> None:
        self._queues: dict[type[Message], deque[tuple[int, Letter]]] = {}
        self._arrivals = 0

    def put(self, letter: Letter) -> None:
        self._arrivals += 1
        if (queue := self._queues.get(letter.kind)) is None:
            queue = self._queues[letter.kind] = deque()
        queue.append((self._arrivals, letter))

    def take(self, kinds: Kinds, sender: str | None) -> Letter | None:
        """The earliest letter of one of `kinds`, from `sender` or from anyone."""
        earliest: tuple[int, int, Letter] | None = None
        for kind in kinds:
            if kind in self._queues:
                for at, (arrival, letter) in enumerate(self._queues[kind]):
                    if sender is None or letter.sender == sender:
                        if earliest is None or arrival < earliest[0]:
                            earliest = arrival, at, letter
                        break
        if earliest is None:
            return None
        _, at, letter = earliest
        queue = self._queues[letter.kind]
        del queue[at]
        if not queue:
            del self._queues[letter.kind]  # an empty deque is most of an idle agent's memory
        return letter

    def take_all(self, kinds: Kinds) -> list[Letter]:
        mail = [entry for kind in kinds for entry in self._queues.pop(kind, ())]
        if len(kinds) > 1:
            mail.sort()
        return [letter for _, letter in mail]

    def take_one_from_each(self, kind: type[Message], senders: set[str]) -> list[Letter]:
        """The earliest letter of each sender that has one; those are removed from `senders`."""
        taken: list[Letter] = []
        kept: list[tuple[int, Letter]] = []
        for entry in self._queues.pop(kind, ()):
            if entry[1].sender in senders:
                senders.remove(entry[1].sender)
                taken.append(entry[1])
            else:
                kept.append(entry)
        if kept:
            self._queues[kind] = deque(kept)
        return taken

    def unread(self) -> Collection[Letter]:
        return [letter for queue in self._queues.values() for _, letter in queue]
