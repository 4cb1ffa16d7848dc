"""One round of elimination by min-fill, in the order its messages are sent."""

from dcop_actors import Message


class Links(Message):
    """The sender's neighbours that outrank it, or None if it has gained no neighbour."""

    neighbours: tuple[str, ...] | None


class Score(Message):
    """What eliminating the sender would cost. With no fill, it is eliminated there and then."""

    fill: int
    degree: int


class Vote(Message):
    """Whether the recipient may eliminate itself, as far as the sender can see."""

    granted: bool


class Verdict(Message):
    """To each who granted a vote: the neighbours that the sender leaves, or None if it stays."""

    introductions: dict[str, tuple[int, int]] | None
    """The original degree and the domain size of each."""
