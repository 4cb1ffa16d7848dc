"""Sums over all parties, in which none states its own part.

Each party sends each other a random seed. It adds the masks that grow from the seeds it has sent,
and takes away those from the seeds it was sent, so all masks cancel in the sum. That hides a part
from a party that only reads its own mail. It hides nothing from the broker, from all the others
together, or where there are only two.
"""

import hashlib
import math
import secrets
from collections.abc import Sequence, Set
from fractions import Fraction

from dcop_actors.model.costs import Cost
from dcop_actors.model.scaling.pool import Pool
from dcop_actors.remote.parties.group import PartyGroup

_SEED_BYTES = 32
_COUNT_BYTES = 16
_FINEST, _EXACT_BYTES = 10**1100, 640  # any float and any cost is a whole number of 1 / _FINEST
# Only costs like these are told as they are, and only if they leave the others too few digits.
_LEAST_PENALTY, _MOST_PENALTIES = 10**8, 100


class Sums(Pool):
    def __init__(self, group: PartyGroup) -> None:
        self._group, self._uses = group, 0
        sent = {place: secrets.token_bytes(_SEED_BYTES) for place in group.names}
        self._sent = list(sent.values())
        self._received = list(group.exchange(bytes, sent.__getitem__).values())

    def total(self, own: int | Fraction) -> int | Fraction:
        summed = self._masked_sum(int(own * _FINEST), _EXACT_BYTES)
        total = Fraction(int.from_bytes(summed, signed=True), _FINEST)
        return total.numerator if total.denominator == 1 else total

    def totals(self, own: Sequence[int]) -> list[int]:
        """Of each place in the lists, for numbers from 0 to 2**120."""
        packed = b"".join(each.to_bytes(_COUNT_BYTES) for each in own)
        summed = self._masked_sum(int.from_bytes(packed), len(packed))
        starts = range(0, len(summed), _COUNT_BYTES)
        return [int.from_bytes(summed[at : at + _COUNT_BYTES]) for at in starts]

    def most(self, own: float) -> float:
        return max(self._group.tell_all(float, own).values())

    def magnitudes(self, own: Set[int]) -> Set[int]:
        return set[int]().union(*self._group.tell_all(list[int], [*own]).values())

    def penalties(self, own: Set[Cost], least: float) -> Set[Cost] | None:
        if least < _LEAST_PENALTY or self.total(len(own)) > _MOST_PENALTIES:
            return None
        found: set[Cost] = set()
        for place, texts in self._group.tell_all(list[str], [*map(repr, own)]).items():
            with self._group.reading(place):
                found.update(map(_cost_in, texts))
        return found

    def _masked_sum(self, own: int, size: int) -> bytes:
        self._uses += 1
        modulus = 1 << 8 * size

        def mask(seed: bytes) -> int:
            return int.from_bytes(hashlib.shake_256(b"%b%d" % (seed, self._uses)).digest(size))

        masked = (own + sum(map(mask, self._sent)) - sum(map(mask, self._received))) % modulus
        parts = self._group.tell_all(bytes, masked.to_bytes(size)).values()
        return (sum(map(int.from_bytes, parts)) % modulus).to_bytes(size)


def _cost_in(text: str) -> Cost:
    cost = int(text) if text.lstrip("-").isdigit() else float(text)
    if not (math.isfinite(cost) and cost):
        raise ValueError("no penalty")
    return cost
