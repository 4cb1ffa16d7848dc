"""The routes of `auto` that begin with bounds: the root's orders, their answers, and other mail.

Effort is in ticks, a count that stands for about a nanosecond and is the same on every machine.
"""

import numpy as np

from dcop_actors import Assignment, Message, Table
from dcop_protocols.description import To, our_own


@our_own(To.PARENT)
class Survey(Message):
    """Once: sums over the child's subtree."""

    agents: int
    """How many there are."""
    links: int
    """Neighbours, summed over the agents."""
    constraints: int
    """How many there are."""
    small_entries: int
    """Of the constraints that are small enough to shift costs through."""
    all_small: bool
    """Whether all constraints are that small."""
    copy_entries: int
    """Of those that local search would rather copy, once for each of their variables."""
    separators: int
    """Their lengths, summed."""
    width: float
    """The binary logarithm of the most tuples in a separator."""
    ceiling: int
    """The sum of their largest allowed costs."""
    graded: int
    """How many of them have allowed costs that differ."""
    spread: int
    """The sum of those differences."""


@our_own(To.CHILD)
class Step(Message):
    """Another iteration begins."""

    number: int
    """The number of the iteration."""


@our_own(To.CHILD)
class Finish(Message):
    """The decisions are optimal, or else DPOP is to take over."""

    by_dpop: bool
    """Whether DPOP takes over."""


@our_own(To.CHILD)
class Adopt(Message):
    """This sweep gave the best solution so far."""

    sweep: int
    """Its number in the latest local search."""


@our_own(To.PARENT)
class Chosen(Message):
    """The subtree's values in a new best solution."""

    assignment: Assignment
    """Those values."""


@our_own(To.CHILD)
class Balance(Message):
    """Shift costs for this many rounds."""

    rounds: int
    """How many rounds to make."""
    unit: int
    """What costs are multiplied by, so that fractions of them can move."""
    cap: int
    """What stands for "forbidden" meanwhile."""


@our_own(To.ANCESTOR)
class Borrower(Message):
    """To a higher neighbour, once: the sender's depth, or None if it will borrow nothing."""

    depth: int | None
    """The sender's depth in the tree, or None."""


@our_own(To.NEIGHBOUR)
class Purse(Message):
    """Lent to a lower neighbour, and then returned: a cost for each value of the higher one."""

    amounts: tuple[int, ...]
    """Those costs."""


@our_own(To.PARENT)
class Floor(Message):
    """The cost that the subtree has found to be unavoidable."""

    cost: int
    """The subtree's part of the lower bound."""


@our_own(To.CHILD)
class Partition(Message):
    """Plan how to split the buckets into parts of at most this many entries."""

    entries: int
    """With 0, no constraint is joined or shifted: the search reads each where it lies."""


@our_own(To.ANCESTOR)
class Scopes(Message):
    """To an ancestor: the functions that it would get, with how many halvings each is sparse."""

    functions: tuple[tuple[dict[str, int], int], ...]
    """For each, the domain sizes of its variables, and its halvings."""


@our_own(To.PARENT)
class Quote(Message):
    """What that partition would take in the subtree."""

    senders: dict[str, int]
    """For ancestors: how many agents have sent them scopes."""
    is_split: bool
    """Whether any bucket there is split, or has a constraint that is not joined."""
    held_bytes: int
    """The bytes that the tables take while they are kept."""
    passing_bytes: int
    """The most that one agent needs for a moment."""
    join_ticks: int
    """The effort to eliminate the parts."""
    row_bytes: int
    """The bytes that the search takes for each partial solution in a block."""
    row_ticks: int
    """The effort that the search takes for each partial solution in a block."""


@our_own(To.CHILD)
class Join(Message):
    """Eliminate the parts of the latest partition, and line up for the search."""

    slack: int
    """A shifted cost from which a tuple cannot be in a better solution."""
    follower: str | None
    """The agent after the recipient's subtree."""
    needed: np.ndarray
    """The depths of the ancestors whose values that one, and all after it, depend on."""
    depths: np.ndarray
    """Of the variables in the recipient's separator, the nearest first."""


@our_own(To.ANCESTOR)
class Functions(Message):
    """To the ancestor that is their lowest variable."""

    tables: tuple[Table, ...]
    """What is left of the sender's parts."""


@our_own(To.NEXT)
class Block(Message):
    """Partial solutions to extend."""

    values: np.ndarray
    """A line for each needed ancestor, the highest first, and a column a partial solution."""
    excess: np.ndarray
    """How far the bound of each is above that of the whole component."""
    limit: int
    """The excess from which a solution is of no interest."""
    width: int
    """The most partial solutions in a block."""
    ticks: int
    """The effort that is left."""


@our_own(To.PREVIOUS)
class Found(Message):
    """A new best solution extends this one of the block."""

    row: int
    """Its place in the block."""
    excess: int
    """How far the new solution's cost is above the bound of the whole component."""
    assignment: Assignment
    """The values from the sender on."""


@our_own(To.CHILD)
class Complete(Message):
    """To a child outside the line: choose your subtree's values for these of its separator."""

    assignment: Assignment
    """The values of that separator."""


@our_own(To.PREVIOUS)
class Searched(Message):
    """The block is done with."""

    limit: int
    """The excess from which a solution is now of no interest."""
    least_open: int
    """The least excess of what was left for want of ticks."""
    ticks: int
    """The effort that is left."""
    share: float
    """Of the block's extensions, roughly how much was searched."""
