"""DPOP and DTREE. MB-DPOP and `auto` send these too."""

from typing import Annotated

from dcop_actors import Assignment, CostsOf, Message, Table
from dcop_protocols.description import Paper, To, from_paper, our_own


@from_paper(To.PARENT, Paper.DPOP)
class Util(Message):
    """The least cost of the child's subtree, for each tuple of its separator."""

    table: Annotated[Table, CostsOf("subtree")]
    """On some or all of the separator. The root reports its total as a lower bound, which holds
    only if no cost is too high."""


@from_paper(To.CHILD, Paper.DPOP)
class Value(Message):
    """The values chosen for the child's separator."""

    assignment: Assignment
    """A value for each variable of that separator."""


@our_own(To.PARENT)
class Stale(Message):
    """The problem has changed in the child's subtree, and a new UTIL will follow."""
