"""The hosts' journals as one history, in which no mail is taken before it was sent.

So logs read as they do in one process, and the end of a phase can be told safely. Once every host
has last said that it is quiet, and has taken all the batches that any has sent, none can wake
again: the first to wake would need a batch from one that woke before it. This is channel
counting, from Mattern, *Algorithms for Distributed Termination Detection*.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterable

from dcop_actors.remote import wire


class Merge:
    def __init__(self, places: Iterable[int], replay: Callable[[int, wire.Entry], None]) -> None:
        self._held: dict[int, deque[wire.Entry]] = {place: deque() for place in places}
        self._replay = replay
        self._quiet: set[int] = set()
        self._in_flight: Counter[tuple[int, int]] = Counter()

    @property
    def quiet(self) -> bool:
        everywhere = len(self._quiet) == len(self._held)
        return everywhere and not any(self._held.values()) and not any(self._in_flight.values())

    def add(self, place: int, update: wire.Update) -> None:
        self._held[place] += update.entries
        (self._quiet.add if update.quiet else self._quiet.discard)(place)
        unblocked = {place}
        while unblocked:
            unblocked |= self._advance(unblocked.pop())

    def flush(self) -> None:
        """Replay what waits for the journal of a host that will send no more. It is still true."""
        for place, held in self._held.items():
            while held:
                if not isinstance(entry := held.popleft(), wire.MailSent | wire.MailTaken):
                    self._replay(place, entry)

    def _advance(self, place: int) -> set[int]:
        """Return the hosts that were sent mail meanwhile."""
        held, recipients = self._held[place], set[int]()
        while held:
            entry = held.popleft()
            if type(entry) is wire.MailSent:
                self._in_flight[place, entry.recipient] += 1
                recipients.add(entry.recipient)
            elif type(entry) is not wire.MailTaken:
                self._replay(place, entry)
            elif self._in_flight[entry.sender, place]:
                self._in_flight[entry.sender, place] -= 1
            else:
                held.appendleft(entry)
                break
        return recipients
