"""MB-DPOP, whose UTIL and VALUE are DPOP's."""

from dcop_actors import Assignment, Message
from dcop_protocols.description import Paper, To, from_paper


@from_paper(To.PARENT, Paper.MB_DPOP)
class Label(Message):
    """The cycle cuts of its cluster so far, with their domain sizes.

    An agent outside a cluster, or at its root, names none.
    """

    cuts: dict[str, int]
    """By name, the slowest to change first."""


@from_paper(To.CHILD, Paper.MB_DPOP)
class Context(Message):
    """In a cluster: send a UTIL for these values of your cycle cuts."""

    assignment: Assignment
    """A value for each cut in the recipient's LABEL."""
