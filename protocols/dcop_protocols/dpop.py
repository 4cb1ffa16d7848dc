"""Petcu and Faltings, *A Scalable Method for Multiagent Constraint Optimization*."""

from dcop_actors import Assignment, Message, Table


class Util(Message):
    """Child to parent: the least cost of the child's subtree, for each tuple of its separator."""

    table: Table


class Value(Message):
    """Parent to child: the values chosen for the child's separator."""

    assignment: Assignment
