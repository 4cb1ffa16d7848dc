"""A depth-first search in which one token visits every agent."""

from dcop_actors import Message
from dcop_protocols.description import To, our_own


@our_own(To.NEIGHBOUR)
class Token(Message):
    """Makes the recipient the sender's child, unless it is already the sender's ancestor."""

    root: str
    """The root of the tree."""
    depth: int
    """The sender's depth."""


@our_own(To.DESCENDANT)
class Ancestor(Message):
    """Returns the token at once, as the sender is an ancestor of the recipient."""

    depth: int
    """The sender's depth."""


@our_own(To.PARENT)
class Subtree(Message):
    """Returns the token: the sender is the recipient's child, and its subtree is complete."""

    separator: dict[str, tuple[int, int]]
    """The depth and domain size of each member, nearest first."""
