"""One round of elimination by min-fill, in the order its messages are sent."""

from dcop_actors import Message


class Links(Message):
    """The sender's neighbours that outrank it, or None if it has gained no neighbour."""

    neighbours: tuple[str, ...] | None


class Score(Message):
    """What eliminating the sender would cost. With no fill, it is eliminated there and then."""

    fill: int
    degree: int
    tie_break: int


class Vote(Message):
    """The recipient may eliminate itself, as far as the sender can see."""

    round: int
    """An agent that is not the best among its neighbours leaves its votes unread."""


class Eliminated(Message):
    """All neighbours have voted for the sender, and are now each other's."""

    introductions: dict[str, tuple[int, int]]
    """The original degree of each, or else its turn, and its domain size."""


class Turn(Message):
    """Where turns are given, this is all that comes before ELIMINATED."""

    turn: int
