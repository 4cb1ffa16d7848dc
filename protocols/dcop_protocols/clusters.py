"""Brito and Meseguer, *Improving DPOP with Function Filtering*."""

from typing import Annotated

from dcop_actors import Assignment, CostsOf, Message, Table


class CostFunctions(Message):
    """Along an edge: tables whose sum is a lower bound of the cost on the sender's side."""

    type_name = "CF"

    functions: Annotated[tuple[Table, ...], CostsOf("side")]
    width: int
    """The largest separator (s) that the sender has heard of."""


class SolutionSeparator(Message):
    """Parent to child: the values chosen for the child's separator."""

    type_name = "SS"

    assignment: Assignment


class Bounds(Message):
    """Upwards, about the sender's subtree; downwards, about the whole component."""

    type_name = "BB"

    lower: int
    """The best lower bound on the whole component that any agent there has found."""
    cost: int
    """Of the values just chosen."""
    offset: int
    """What makes that the user's cost again, if negative costs were shifted."""
