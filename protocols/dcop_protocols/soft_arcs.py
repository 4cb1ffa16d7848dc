"""Gutierrez and Meseguer, *Enforcing Soft Local Consistency on Multiple Representations for DCOP
Solving*.

STOP is BnB-ADOPT's. A `floor` is the paper's zero-ary cost, and a field of the type `ByOrder` has
an item for each representation.
"""

from typing import Annotated, TypeAlias, TypeVar

from dcop_actors import Assignment, CostsOf, Message, SenderValue
from dcop_protocols import adopt

T = TypeVar("T")
ByOrder: TypeAlias = tuple[T, ...]


class Value(adopt.Value):
    top: int
    """The cost of the best solution that the sender has heard of."""
    floors: ByOrder[int]


class Cost(adopt.Cost):
    contributions: ByOrder[int]
    """What the sender's subtree has added to the floor."""


class Uco(Message):
    """To a neighbour: costs that the sender has moved out of the function between them."""

    costs: Annotated[ByOrder[tuple[int, ...]], CostsOf("recipient")]
    """To add to the unary cost of each of the recipient's values. Empty where there are none."""


class Del(Uco):
    """To every neighbour: values that the sender has deleted, and the costs that this frees."""

    values: tuple[SenderValue, ...]


class Greedy(Message):
    """Parent to child, once: take the cheapest value given these, for a first solution."""

    context: Assignment


class Top(Message):
    """Child to parent, once: the subtree's part of the first solution."""

    cost: int
    solution: Assignment


class Walk(Message):
    """The token that makes one representation's order."""

    number: int
    order: tuple[str, ...]
    passed_by: tuple[str, ...]
    """Neighbours of those in the order that are still to come, the latest last."""


class Poll(Message):
    """Parent to child, in the preprocess: prune with these, and answer for the subtree."""

    top: int
    floors: ByOrder[int]


class Tally(Message):
    """Child to parent: the subtree's contributions, and its counts of DEL and UCO."""

    contributions: ByOrder[int]
    sent: int
    received: int
