"""A depth-first search in which one token visits every agent."""

from dcop_actors import Message
from dcop_protocols.description import To, our_own


@our_own(To.NEIGHBOUR)
class Token(Message):
    """Become my child, unless you are already my ancestor."""

    root: str
    """Of the tree."""
    depth: int
    """Of the sender."""


@our_own(To.DESCENDANT)
class Ancestor(Message):
    """Returns the token at once: I am above you."""

    depth: int
    """Of the sender."""


@our_own(To.PARENT)
class Subtree(Message):
    """Returns the token: I am your child, and my subtree is complete."""

    separator: dict[str, tuple[int, int]]
    """The depth and domain size of each member, nearest first."""
