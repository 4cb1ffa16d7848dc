"""One agent's unread mail, which it takes selectively and otherwise in arrival order.

Mail comes into a plain list, and most is taken straight from there. What a role passes over moves
to a queue for its kind, so that mail of a later phase slows no search.
"""

from collections import deque
from collections.abc import Mapping
from types import MappingProxyType

import msgspec

from dcop_actors.runtime.message import Kinds, Message

_SHORT = 2048  # letters, in a list whose first is cheap to remove


class Letter(msgspec.Struct, gc=False, eq=False):
    """All the recipients of a broadcast or a scatter are given the same one."""

    kind: type[Message]
    sender: str
    body: bytes
    blocks: tuple[memoryview, ...]
    checks: int
    """The sender's count of non-concurrent constraint checks."""
    hops: int
    """The longest chain of messages that ends with this one."""
    is_shared: bool = False
    """Whether its recipients get one decoding, which nothing in it can change."""
    bodies: Mapping[str, bytes] = MappingProxyType({})
    """Of a scatter, whose `body` is empty: that for each recipient."""
    decoded: Message | None = None


Slots = dict[str, Letter | None]
"""For one letter from each of some senders."""


class Mailbox(list[Letter]):
    """The list is of the recent letters, which are all later than those passed over."""

    __slots__ = ("_arrivals", "_passed")

    def __init__(self) -> None:
        self._passed: dict[type[Message], deque[tuple[int, Letter]]] | None = None
        self._arrivals = 0

    def take(self, kinds: Kinds, sender: str | None) -> Letter | None:
        """The earliest letter of one of `kinds`, from `sender` or from anyone."""
        if not self._passed:
            if not self:
                return None
            first = self[0]
            is_wanted = first.kind in kinds and (sender is None or sender == first.sender)
            if is_wanted and len(self) < _SHORT:
                return self.pop(0)
        passed, earliest = self._pass_over_recent(), None
        for kind in kinds:
            for entry in passed.get(kind, ()):
                if sender is None or entry[1].sender == sender:
                    if earliest is None or entry < earliest:
                        earliest = entry
                    break
        if earliest is None:
            return None
        (queue := passed[(letter := earliest[1]).kind]).remove(earliest)
        if not queue:
            del passed[letter.kind]  # an empty deque would be most of an idle agent's memory
        return letter

    def take_all(self, kinds: Kinds) -> list[Letter]:
        letters: list[Letter] = []
        if passed := self._passed:
            entries = [entry for kind in kinds for entry in passed.pop(kind, ())]
            letters += [letter for _, letter in sorted(entries)]
        for letter in self:
            if letter.kind in kinds:
                letters.append(letter)
            else:
                self._pass_over(letter)
        self.clear()
        return letters

    def fill(self, slots: Slots, kind: type[Message]) -> int:
        """Move each sender's earliest letter to its slot, and return how many stay empty."""
        empty = len(slots)
        if (passed := self._passed) and kind in passed:
            for entry in passed.pop(kind):
                if slots.get((letter := entry[1]).sender, letter) is None:
                    slots[letter.sender], empty = letter, empty - 1
                else:
                    self._keep(entry)
        empty -= len(self)
        for letter in self:
            if letter.kind is kind and slots.get(letter.sender, letter) is None:
                slots[letter.sender] = letter
            else:
                self._pass_over(letter)
                empty += 1
        self.clear()
        return empty

    def unread(self) -> list[Letter]:
        return [letter for queue in self._pass_over_recent().values() for _, letter in queue]

    def _pass_over_recent(self) -> dict[type[Message], deque[tuple[int, Letter]]]:
        for letter in self:
            self._pass_over(letter)
        self.clear()
        return self._passed or {}

    def _pass_over(self, letter: Letter) -> None:
        self._arrivals += 1
        self._keep((self._arrivals, letter))

    def _keep(self, entry: tuple[int, Letter]) -> None:
        if self._passed is None:
            self._passed = {}
        if (queue := self._passed.get(kind := entry[1].kind)) is None:
            self._passed[kind] = queue = deque()
        queue.append(entry)
