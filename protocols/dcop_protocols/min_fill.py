"""Elimination by min-fill, in the order its messages are sent."""

from dcop_actors import Message
from dcop_protocols.description import To, our_own

Facts = tuple[int, int]
"""Of an agent: its original degree, or else its turn, and its domain size."""


@our_own(To.LINKED)
class Links(Message):
    """What the last round has made of the sender's neighbours."""

    neighbours: tuple[str, ...] = ()
    """All that have outranked it, in the order met. They are left out if it has met no one new."""
    introductions: tuple[Facts, ...] = ()
    """If there are any, it has won every vote and is gone. It then names all its neighbours,
    which are now each other's."""


@our_own(To.LINKED)
class Score(Message):
    """What eliminating the sender would cost. With no fill, it is eliminated there and then."""

    fill: int
    """The pairs of its neighbours that are not yet linked."""
    degree: int
    """The neighbours that it has left."""
    tie_break: int
    """The least of (fill, degree, tie-break) goes first."""


@our_own(To.LINKED)
class Vote(Message):
    """The recipient may eliminate itself, as far as the sender can see."""

    round: int
    """The round of the elimination. A vote that is read in a later round does not count."""


@our_own(To.NEIGHBOUR)
class Turn(Message):
    """Where turns are given, this is all that comes before ELIMINATED."""

    turn: int
    """The sender's place in the order of elimination."""


@our_own(To.LINKED)
class Eliminated(Message):
    """The sender has gone without a vote: in its turn, or as it had no fill."""

    neighbours: tuple[str, ...]
    """Those that it had left, which are now each other's."""
    introductions: tuple[Facts, ...] = ()
    """None are needed if it had no fill."""


@our_own(To.CHILD)
class Place(Message):
    """Of all the recipient's neighbours, the sender went next, and so is its parent."""

    root: str
    """The root of the tree."""
    depth: int
    """The sender's depth."""
    separator: tuple[str, ...]
    """The recipient's separator, nearest first."""
