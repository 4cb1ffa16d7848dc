"""The facts about all costs together that decide the scale."""

from collections.abc import Set
from fractions import Fraction

from dcop_actors.model.costs import Cost

MOST_PENALTIES = 10_000


class Pool:
    """For a process that holds all constraints, each fact is simply its own.

    Parties each hold some, and their subclass combines the facts of all. They must then all make
    the same calls, so no call may depend on a fact that is not pooled.
    """

    def total(self, own: int | Fraction) -> int | Fraction:
        return own

    def most(self, own: float) -> float:
        return own

    def magnitudes(self, own: Set[int]) -> Set[int]:
        """The powers of two that some cost is near."""
        return own

    def penalties(self, own: Set[Cost], least: float) -> Set[Cost] | None:
        """The distinct costs from `least` on, unless they are too many or too small for that."""
        return own if least and len(own) <= MOST_PENALTIES else None


ALONE = Pool()
