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
    acyclic: bool
    """Whether all that lies beyond the sender is a tree."""


class Elected(Message):
    """Follows the winning wave's path, to say that the election is over."""
