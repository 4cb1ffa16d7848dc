"""Leader election by waves, of which only the strongest returns.

Tree builders, the anytime framework and `auto` hold elections, each over links of its own.
"""

from dcop_actors import Message
from dcop_protocols.description import To, our_own


@our_own(To.NEIGHBOUR_OR_MEMBER)
class Wave(Message):
    """Spreads a candidacy to every neighbour but the one it came from."""

    strength: int
    """The candidate's strength. The highest wins, and then the last name."""
    candidate: str
    """The name of the candidate's variable."""
    degree: int
    """The number of the sender's links."""


@our_own(To.NEIGHBOUR_OR_MEMBER)
class Echo(Message):
    """Answers the wave that first reached the sender, once all its other neighbours have."""

    candidate: str
    """The candidate of that wave."""
    degree: int
    """The number of the sender's links."""


@our_own(To.NEIGHBOUR_OR_MEMBER)
class Branch(Message):
    """All on the sender's side is a tree, and this is its strongest. It needs no more waves."""

    strength: int
    """The candidate's strength, as in a wave."""
    candidate: str
    """The name of the candidate's variable."""
    degree: int
    """The number of the sender's links."""


@our_own(To.NEIGHBOUR_OR_MEMBER)
class Elected(Message):
    """Ends the election: along the winning wave's path, and into branches that get no token."""

    leader: str
    """The name of the winner's variable."""
    acyclic: bool
    """Whether the whole component is a tree."""
    degree: int
    """The number of the sender's links."""
