"""The `prices` route of `auto`: agents stand in a line, and each constraint is a ring along it.

Orders go down a tree of logarithmic depth, and their answers are added up on the way back.
Effort is in ticks, as on the other routes.
"""

from typing import Literal, NamedTuple

import numpy as np

from dcop_actors import Message

Start = Literal["prices", "best", "last"]
"""Of a run of local search: what the prices suggest, the best solution, or the last run's end."""


class Visit(Message):
    """The token that lines the agents up, depth first. It comes back with `is_back` set."""

    count: int
    """The agents in line so far."""
    path: tuple[str, ...]
    """From the root of the tree of orders down to the latest of them."""
    is_back: bool


class Behind(Message):
    """To the agent before in line, and to the parent."""

    rank: int


class Lined(Message):
    """Down the tree: all are in line."""

    count: int


class Rank(Message):
    """To the keeper of each constraint: the sender's place in line."""

    rank: int


class Ring(NamedTuple):
    """One member's place in a constraint, and what the keeper has worked out for all of them."""

    number: int
    before: str
    after: str
    """The last member is followed by the first."""
    is_first: bool
    is_last: bool
    span: int
    """The agents in line from the first member to the last."""
    counters: int
    unit: float
    """What a member typically adds to one."""
    rest: int
    """The most that the members after this one can add."""
    entries: int
    """That a member would have to visit, to follow every total."""


class Rings(Message):
    """Keeper to member: one for each constraint that the two share and the sender keeps."""

    rings: tuple[Ring, ...]


class Census(Message):
    """Child to parent, once: sums over the child's subtree."""

    agents: int
    places: int
    """Of agents in rings."""
    ceiling: int
    """The sum of the largest allowed costs."""
    graded: int
    """The constraints whose allowed costs differ."""
    log_spread: int
    """The sum of the logarithms of what one move changes in those, to base 2 and in thousandths."""
    sweep_ticks: int
    traced_entries: tuple[int, ...]
    """Of one pass of shifting, for each limit on the `entries` of a ring."""
    row_bytes: int
    """For each partial solution in a block of the search."""


class Bid(Message):
    """Down the tree: adjust the prices for this many sweeps."""

    sweeps: int
    spread: float
    """What the best moves typically change in a constraint's cost."""
    with_costs: bool
    """Without them, prices can only show that nothing is allowed."""


class Demands(Message):
    """To the next member of some rings: how much is wanted of each counter, and its price."""

    totals: tuple[float, ...]
    rates: tuple[float, ...]


class Repair(Message):
    """Down the tree: make this many sweeps of local search."""

    sweeps: int
    spread: float
    heat: float
    """The first temperature, in spreads."""
    strictness: float
    """The first penalty for missing a limit by a typical amount, in temperatures."""
    start: Start


class Totals(Message):
    """To the next member of some rings: their counters, and the penalty for missing a limit."""

    totals: tuple[int, ...]
    rates: tuple[float, ...]


class Scores(Message):
    """Child to parent: for each sweep, the constraints that it broke and the cost of the others."""

    broken: tuple[int, ...]
    costs: tuple[int, ...]


class Shift(Message):
    """Down the tree: shift costs for this many passes, forth and back."""

    passes: int
    most_entries: int | None
    """Start afresh from the prices, with the rings of up to so many entries. None goes on."""


class Outlay(Message):
    """To the next or the previous member of some rings: the least cost behind each total."""

    costs: np.ndarray


class Bounds(Message):
    """Child to parent: the subtree's part of the lower bound, for each sweep."""

    parts: tuple[float, ...]
    magnitude: float
    """The sum of the sizes of all its terms, which limits the error of floats."""


class Partials(Message):
    """To the next agent in line: partial solutions to extend."""

    rings: tuple[tuple[int, int], ...] | None
    """The first time: the number of each ring that is still open, and its counters."""
    totals: np.ndarray
    """A line for each of those counters, and a column for each partial solution."""
    costs: np.ndarray
    bounds: np.ndarray
    below: int
    """The cost from which a solution is of no interest."""
    width: int
    ticks: int


class Solved(Message):
    """To the agent before: a new best solution extends this one of the block."""

    column: int
    cost: int
    values: tuple[int, ...]
    """Of the agents from the sender on."""


class Explored(Message):
    """To the agent before: the block is done with."""

    below: int
    least_open: float
    """The least bound of what was left for want of ticks."""
    ticks: int
