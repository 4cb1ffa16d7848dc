"""ADOPT, BnB-ADOPT and BnB-ADOPT+."""

from dcop_actors import Assignment, Message, SenderValue
from dcop_protocols.description import Paper, To, from_paper


@from_paper(To.CHILD_OR_PSEUDO_CHILD, Paper.ADOPT, Paper.BNB_ADOPT)
class Value(Message):
    """The sender's current value."""

    value: SenderValue
    """The value that the sender is searching."""
    counter: int
    """How often the sender has changed its value. Of two reports, the higher counter is newer."""
    threshold: int
    """The threshold for a child's subtree. To a pseudo-child it is FORBIDDEN."""


@from_paper(To.PARENT, Paper.ADOPT, Paper.BNB_ADOPT)
class Cost(Message):
    """Bounds on the least cost of the sender's subtree, given `context`."""

    context: Assignment
    """The values of the sender's separator that the bounds hold for."""
    counters: tuple[int, ...]
    """The counter of each value in `context`, in its order."""
    lower_bound: int
    """The subtree costs at least this."""
    upper_bound: int
    """The subtree can cost this. FORBIDDEN if no solution is known."""
    solution: Assignment
    """Values of the subtree that cost `upper_bound`. Empty if there are none, or no new ones."""


@from_paper(To.CHILD, Paper.ADOPT, Paper.BNB_ADOPT)
class Stop(Message):
    """The search is over."""

    solution: Assignment
    """The optimal values of the child's subtree, depth first. Empty if none are allowed."""
