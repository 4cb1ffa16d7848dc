"""One agent's unread mail, which it takes selectively and otherwise in arrival order."""

from collections import deque
from operator import attrgetter

import msgspec

from dcop_actors.runtime.mail.codec import Frame
from dcop_actors.runtime.message import Kinds, Message

_ARRIVAL = attrgetter("arrival")


class Letter(msgspec.Struct, gc=False, eq=False):
    kind: type[Message]
    sender: str
    recipient: str
    frame: Frame
    checks: int
    """The sender's count of non-concurrent constraint checks."""
    hops: int
    """The longest chain of messages that ends with this one."""
    arrival: int = 0


class Mailbox:
    """A queue for each kind of message, so that mail of a later phase slows no search."""

    __slots__ = ("_arrivals", "_queues")

    def __init__(self) -> None:
        self._queues: dict[type[Message], deque[Letter]] = {}
        self._arrivals = 0

    def put(self, letter: Letter) -> None:
        letter.arrival = self._arrivals = self._arrivals + 1
        if letter.kind in self._queues:
            self._queues[letter.kind].append(letter)
        else:
            self._queues[letter.kind] = deque((letter,))

    def take(self, kinds: Kinds, sender: str | None) -> Letter | None:
        """The earliest letter of one of `kinds`, from `sender` or from anyone."""
        if sender is None and len(kinds) == 1:
            if (queue := self._queues.get(kinds[0])) is None:
                return None
            letter = queue.popleft()
        elif (earliest := self._earliest(kinds, sender)) is None:
            return None
        else:
            (queue := self._queues[earliest.kind]).remove(letter := earliest)
        if not queue:
            del self._queues[letter.kind]  # an empty deque is most of an idle agent's memory
        return letter

    def _earliest(self, kinds: Kinds, sender: str | None) -> Letter | None:
        earliest: Letter | None = None
        for kind in kinds:
            for letter in self._queues.get(kind, ()):
                if sender is None or letter.sender == sender:
                    if earliest is None or letter.arrival < earliest.arrival:
                        earliest = letter
                    break
        return earliest

    def take_all(self, kinds: Kinds) -> list[Letter]:
        letters: list[Letter] = []
        if self._queues:
            for kind in kinds:
                if kind in self._queues:
                    letters += self._queues.pop(kind)
            if len(letters) > 1:
                letters.sort(key=_ARRIVAL)
        return letters

    def take_one_from_each(self, kind: type[Message], senders: set[str]) -> dict[str, Letter]:
        """The earliest letter of each sender that has one; those are removed from `senders`."""
        taken: dict[str, Letter] = {}
        kept: list[Letter] = []
        for letter in self._queues.pop(kind, ()):
            if (sender := letter.sender) in senders:
                senders.remove(sender)
                taken[sender] = letter
            else:
                kept.append(letter)
        if kept:
            self._queues[kind] = deque(kept)
        return taken

    def unread(self) -> list[Letter]:
        return [letter for queue in self._queues.values() for letter in queue]
