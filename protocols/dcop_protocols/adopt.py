"""ADOPT, BnB-ADOPT and BnB-ADOPT+."""

from dcop_actors import Assignment, Message, SenderValue


class Value(Message):
    """To children and pseudo-children: the sender's current value."""

    value: SenderValue
    counter: int
    """How often the sender has changed its value. Of two reports, the higher counter is newer."""
    threshold: int
    """For a child's subtree. To a pseudo-child it is FORBIDDEN."""


class Cost(Message):
    """Child to parent: bounds on the least cost of the sender's subtree, given `context`."""

    context: Assignment
    counters: tuple[int, ...]
    """Of the values in `context`, in its order."""
    lower_bound: int
    upper_bound: int
    solution: Assignment
    """Values of the subtree that cost `upper_bound`. Empty if there are none, or no new ones."""


class Stop(Message):
    """Parent to child: the search is over."""

    solution: Assignment
    """The optimal values of the child's subtree, depth first. Empty if none are allowed."""
