"""Cluster tree elimination and function filtering: the DCTE and BT-DPOP families."""

from typing import Annotated

from dcop_actors import Assignment, CostsOf, Message, Table
from dcop_protocols.description import Paper, To, from_paper


@from_paper(To.PARENT_OR_CHILD, Paper.FILTERING)
class CostFunctions(Message):
    """Tables whose sum is a lower bound of the cost on the sender's side."""

    type_name = "CF"

    functions: Annotated[tuple[Table, ...], CostsOf("side")]
    """The tables, on variables of the separator between the two agents."""
    width: int
    """The largest separator (s) that the sender has heard of."""


@from_paper(To.CHILD, Paper.FILTERING)
class SolutionSeparator(Message):
    """The values chosen for the child's separator."""

    type_name = "SS"

    assignment: Assignment
    """A value for each variable of that separator."""


@from_paper(To.PARENT_OR_CHILD, Paper.FILTERING)
class Bounds(Message):
    """Upwards, about the sender's subtree; downwards, about the whole component."""

    type_name = "BB"

    lower: int
    """The best lower bound on the whole component that any agent there has found."""
    cost: int
    """The cost of the values just chosen."""
    offset: int
    """What makes that the user's cost again, if negative costs were shifted."""
