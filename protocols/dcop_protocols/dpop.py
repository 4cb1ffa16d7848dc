"""Petcu and Faltings, *A Scalable Method for Multiagent Constraint Optimization*."""

from typing import Annotated

from dcop_actors import Assignment, CostsOf, Message, Table


class Util(Message):
    """Child to parent: the least cost of the child's subtree, for each tuple of its separator."""

    table: Annotated[Table, CostsOf("subtree")]


class Value(Message):
    """Parent to child: the values chosen for the child's separator."""

    assignment: Assignment
