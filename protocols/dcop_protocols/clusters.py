"""Brito and Meseguer, *Improving DPOP with Function Filtering*."""

from dcop_actors import Assignment, Message, Table


class CostFunctions(Message):
    """Along an edge: tables whose sum is a lower bound of the cost on the sender's side."""

    type_name = "CF"

    functions: tuple[Table, ...]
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
