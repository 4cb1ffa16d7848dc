"""Search in several contexts at once."""

from dcop_actors import Assignment, Message
from dcop_protocols.description import Paper, To, from_paper

Bounds = tuple[int, int]
"""Lower and upper."""


@from_paper(To.CHILD, Paper.MULTI_CONTEXT)
class Values(Message):
    """The contexts to search. None at all say that no assignment is allowed."""

    contexts: tuple[Assignment, ...]
    """Each has values of the child's separator."""
    outside: tuple[Bounds, ...]
    """For each context, bounds on the cost of all that is not in the child's subtree."""
    is_new: bool
    """The paper's sChg. If not, only the bounds have moved."""
    is_final: bool
    """sFin: the root has decided, and the others look for the solution that it has in mind."""
    is_optimal: bool
    """sOpt: the one context is part of that solution."""


@from_paper(To.PARENT, Paper.MULTI_CONTEXT)
class Costs(Message):
    """Bounds on the least cost of its subtree, where they are new."""

    contexts: tuple[Assignment, ...]
    """The contexts whose bounds have changed."""
    bounds: tuple[Bounds, ...]
    """The lower and the upper bound for each context."""
    solutions: tuple[Assignment, ...]
    """Values of the subtree that cost the upper bound. Empty if there are none, or no new ones."""


@from_paper(To.CHILD, Paper.MULTI_CONTEXT)
class Gub(Message):
    """A complete solution costs this or less, or it is the `cost_limit`."""

    bound: int
    """The global upper bound."""
