"""BnB-ADOPT+ with soft arc consistency.

STOP is BnB-ADOPT's. A `floor` is the paper's zero-ary cost, and a field of the type `ByOrder` has
an item for each representation.
"""

from typing import Annotated, TypeAlias, TypeVar

from dcop_actors import Assignment, CostsOf, Message, SenderValue
from dcop_protocols import adopt
from dcop_protocols.description import Paper, To, from_paper, our_own

T = TypeVar("T")
ByOrder: TypeAlias = tuple[T, ...]


@from_paper(To.CHILD_OR_PSEUDO_CHILD, Paper.SOFT_ARCS)
class Value(adopt.Value):
    """BnB-ADOPT's VALUE, with the bounds that consistency prunes by."""

    top: int
    """The cost of the best solution that the sender has heard of."""
    floors: ByOrder[int]
    """The lower bound of each representation, as far as the sender has heard."""


@from_paper(To.PARENT, Paper.SOFT_ARCS)
class Cost(adopt.Cost):
    """BnB-ADOPT's COST, with the subtree's part of the floors."""

    contributions: ByOrder[int]
    """What the sender's subtree has added to the floor."""


@from_paper(To.NEIGHBOUR, Paper.SOFT_ARCS)
class Uco(Message):
    """Costs that the sender has moved out of the function between the two."""

    costs: Annotated[ByOrder[tuple[int, ...]], CostsOf("recipient")]
    """To add to the unary cost of each of the recipient's values. Empty where there are none."""


@from_paper(To.NEIGHBOUR, Paper.SOFT_ARCS)
class Del(Uco):
    """To every neighbour: values that the sender has deleted, and the costs that this frees."""

    values: tuple[SenderValue, ...]
    """The values deleted since the sender's last DEL."""


@our_own(To.CHILD)
class Greedy(Message):
    """Once: take the cheapest value given these, for a first solution."""

    context: Assignment
    """The values of the child's separator."""


@our_own(To.PARENT)
class Top(Message):
    """Once: the subtree's part of the first solution."""

    cost: int
    """The cost of the subtree's constraints."""
    solution: Assignment
    """The subtree's values."""


@from_paper(To.ANYONE, Paper.SOFT_ARCS)
class Walk(Message):
    """The token that makes one representation's order."""

    number: int
    """The number of the representation, from 0."""
    order: tuple[str, ...]
    """The agents so far."""
    passed_by: tuple[str, ...]
    """Neighbours of those in the order that are still to come, the latest last."""


@our_own(To.CHILD)
class Poll(Message):
    """In the preprocess: prune with these, and answer for the subtree."""

    top: int
    """The cost of the first solution."""
    floors: ByOrder[int]
    """The lower bound of each representation, as far as the sender has heard."""


@our_own(To.PARENT)
class Tally(Message):
    """The subtree's contributions, and its counts of DEL and UCO."""

    contributions: ByOrder[int]
    """What the subtree has added to the floor."""
    sent: int
    """How many of them the subtree's agents have sent."""
    received: int
    """How many of them the subtree's agents have received."""
