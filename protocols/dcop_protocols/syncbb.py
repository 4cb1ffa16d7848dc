"""Synchronous branch and bound. The agents stand in line in the tree's depth-first order."""

from dcop_actors import Assignment, Message
from dcop_protocols.description import Paper, To, from_paper, our_own


@our_own(To.CHILD)
class Order(Message):
    """Once: who comes next after the child's whole subtree."""

    successor: str | None
    """None at the end of the line."""


@from_paper(To.NEXT, Paper.SYNCBB)
class Path(Message):
    """The values of all earlier agents, to be extended at less than `bound`."""

    assignment: Assignment
    """The values of the earlier agents."""
    cost: int
    """The cost of the constraints among them."""
    bound: int
    """The cost of the best solution so far, or else the `cost_limit`."""


@from_paper(To.PREVIOUS, Paper.SYNCBB)
class Backtrack(Message):
    """The path is exhausted."""

    bound: int
    """The cost of the best solution so far, or else the `cost_limit`."""


@our_own(To.NEXT)
class Stop(Message):
    """The search is over."""
