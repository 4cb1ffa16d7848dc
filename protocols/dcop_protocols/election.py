"""Leader election by waves, of which only the strongest returns."""

from dcop_actors import Message


class Wave(Message):
    """Spreads a candidacy to every neighbour but the one it came from."""

    strength: int
    candidate: str
    degree: int


class Echo(Message):
    """Answers the wave that first reached the sender, once all its other neighbours have."""

    candidate: str
    degree: int


class Branch(Message):
    """All on the sender's side is a tree, and this is its strongest. It needs no more waves."""

    strength: int
    candidate: str
    degree: int


class Elected(Message):
    """Ends the election: along the winning wave's path, and into branches that get no token."""

    leader: str
    acyclic: bool
    """Whether the whole component is a tree."""
    degree: int
