"""Who is alive.

A party is taken for dead only while the broker is known to be up. Every party publishes a beat and
gets it back from the broker, and it measures another's silence in its own returned beats, not in
seconds. So it loses nobody while it is itself cut off or starved of time.
"""

import asyncio
from collections.abc import Callable, Iterable

from nats.aio.client import Client
from nats.aio.msg import Msg

from dcop_actors.remote.transport.party import Party
from dcop_actors.wording import printable

BEATS_OF_PATIENCE = 10
_MOST_UNANSWERED_BEATS = 4  # fewer, to be back on a new connection before the others give up
LONGEST_FAREWELL = 1000

OnLoss = Callable[[int, str | None], None]
"""Takes the place of a party that has gone, and its farewell if it said one."""


class Heartbeat:
    def __init__(self, party: Party, on_loss: OnLoss, on_steady: Callable[[], None]) -> None:
        self._party, self._on_loss, self._on_steady = party, on_loss, on_steady
        self._silence: dict[int, int] = {}
        self._echoes = 0
        self.heard: set[int] = set()
        """Those who have shown any sign of life."""

    def watch(self, places: Iterable[int]) -> None:
        self._silence = dict.fromkeys(places, 0)

    def watches(self, place: int) -> bool:
        return place in self._silence

    def note_life(self, place: int) -> None:
        if place in self._silence:
            self._silence[place] = 0
            self.heard.add(place)

    def lose(self, place: int, farewell: bytes | None) -> None:
        """Tell the listener, unless it has been told."""
        if self._silence.pop(place, None) is not None:
            words = (farewell or b"").decode(errors="replace")[:LONGEST_FAREWELL]
            self._on_loss(place, None if farewell is None else printable(words))

    async def listen(self, client: Client) -> None:
        self.watch(self._silence)  # the others may still be finding their way back
        self._echoes = 0
        for subject in self._party.heard_beats:
            await client.subscribe(subject, cb=self._hear)

    async def beat(self, client: Client) -> None:
        """For as long as anything comes from the broker."""
        unanswered = 0
        while unanswered < _MOST_UNANSWERED_BEATS:
            heard = client.stats["in_msgs"]
            await client.publish(self._party.beat_subject(self._party.place))
            await asyncio.sleep(self._party.patience / BEATS_OF_PATIENCE)
            unanswered = unanswered + 1 if client.stats["in_msgs"] == heard else 0
        raise TimeoutError

    async def say_farewell(self, client: Client, words: bytes) -> None:
        await client.publish(self._party.beat_subject(self._party.place), words)

    async def _hear(self, beat: Msg) -> None:
        sender = self._party.sender_in(beat.subject)
        if sender == self._party.place:
            self._count_echo()
        elif sender in self._silence and beat.data:
            self.lose(sender, beat.data)
        elif sender is not None:
            self.note_life(sender)

    def _count_echo(self) -> None:
        self._echoes += 1
        if self._echoes > 2 * BEATS_OF_PATIENCE:
            self._on_steady()
        for place in list(self._silence):
            self._silence[place] += 1
            if self._silence[place] > BEATS_OF_PATIENCE:
                self.lose(place, None)


def silence(patience: float) -> str:
    """What is said of one who has gone without a farewell."""
    return f"has been silent for {patience:g} s"
