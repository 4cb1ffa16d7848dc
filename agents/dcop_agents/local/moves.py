"""A move that an agent bids for, and gains as pairs, since one can pass 64 bits."""

from collections.abc import Iterable
from dataclasses import dataclass

from dcop_actors import FORBIDDEN
from dcop_protocols.local import Saving


@dataclass(slots=True)
class Move:
    gain: int
    value: int
    partner: str | None = None
    partners_value: int | None = None
    matched_by: str | None = None
    """The keeper that paired the two, if one did."""


def gain_of(saving: Saving) -> int:
    return saving[0] * FORBIDDEN + saving[1]


def savings_of(gains: Iterable[int]) -> tuple[Saving, ...]:
    return tuple([divmod(gain, FORBIDDEN) for gain in gains])
