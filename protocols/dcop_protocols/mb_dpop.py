"""Petcu and Faltings, *MB-DPOP: A New Memory-Bounded Algorithm for Distributed Optimization*.

UTIL and VALUE are DPOP's.
"""

from dcop_actors import Assignment, Message


class Label(Message):
    """Child to parent: the cycle cuts of its cluster so far, with their domain sizes.

    An agent outside a cluster, or at its root, names none.
    """

    cuts: dict[str, int]


class Context(Message):
    """Parent to child, in a cluster: send a UTIL for these values of your cycle cuts."""

    assignment: Assignment
