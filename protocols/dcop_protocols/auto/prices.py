"""The `prices` route of `auto`: agents stand in a line, and each constraint is a ring along it.

Orders go down a tree of logarithmic depth, and their answers are added up on the way back. Parents
and children are those of that tree. Effort is in ticks, as on the other routes.
"""

from typing import Literal, NamedTuple

import numpy as np

from dcop_actors import Message
from dcop_protocols.description import To, our_own

Start = Literal["prices", "best", "last", "mending"]
"""Of a run of local search: what the prices suggest, the best solution, or the last run's end."""


@our_own(To.NEIGHBOUR_OR_MEMBER)
class Visit(Message):
    """The token that lines the agents up, depth first. It comes back with `is_back` set."""

    count: int
    """The agents in line so far."""
    path: tuple[str, ...]
    """From the root of the tree of orders down to the latest of them."""
    is_back: bool
    """Whether the token is being returned."""


@our_own(To.PREVIOUS_AND_PARENT)
class Behind(Message):
    """The sender has taken its place."""

    rank: int
    """Its place in line."""


@our_own(To.CHILD)
class Lined(Message):
    """All are in line."""

    count: int
    """The agents in line."""


@our_own(To.KEEPER)
class Rank(Message):
    """To the keeper of each constraint: the sender's place in line."""

    rank: int
    """From 0."""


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


@our_own(To.MEMBER)
class Rings(Message):
    """One for each constraint that the two share and the sender keeps."""

    rings: tuple[Ring, ...]
    """The recipient's place in each."""


@our_own(To.PARENT)
class Census(Message):
    """Once: sums over the child's subtree."""

    agents: int
    """How many there are."""
    places: int
    """Of agents in rings."""
    ceiling: int
    """The sum of the largest allowed costs."""
    graded: int
    """The constraints whose allowed costs differ."""
    log_spread: int
    """The sum of the logarithms of what one move changes in those, to base 2 and in thousandths."""
    sweep_ticks: int
    """Of one sweep of local search."""
    traced_entries: tuple[int, ...]
    """Of one pass of shifting, for each limit on the `entries` of a ring."""
    row_bytes: int
    """For each partial solution in a block of the search."""


@our_own(To.CHILD)
class Bid(Message):
    """Adjust the prices for this many sweeps."""

    sweeps: int
    """How many sweeps to make."""
    spread: float
    """What the best moves typically change in a constraint's cost."""
    with_costs: bool
    """Without them, prices can only show that nothing is allowed."""


@our_own(To.NEXT_IN_RING)
class Demands(Message):
    """How much is wanted of each counter of some rings, and its price."""

    totals: tuple[float, ...]
    """The demand for each counter."""
    rates: tuple[float, ...]
    """The price of each counter."""


@our_own(To.CHILD)
class Repair(Message):
    """Make this many sweeps of local search."""

    sweeps: int
    """How many sweeps to make."""
    spread: float
    """What the best moves typically change in a constraint's cost."""
    heat: float
    """The first temperature, in spreads."""
    strictness: float
    """The first penalty for missing a limit by a typical amount, in temperatures."""
    start: Start
    """The values to start from."""


@our_own(To.NEXT_IN_RING)
class Totals(Message):
    """The counters of some rings, and the penalty for missing a limit."""

    totals: tuple[int, ...]
    """The total of each counter."""
    rates: tuple[float, ...]
    """The penalty of each counter."""


@our_own(To.PARENT)
class Scores(Message):
    """For each sweep, the constraints that it broke and the cost of the others."""

    broken: tuple[int, ...]
    """For each sweep, how many constraints it broke."""
    costs: tuple[int, ...]
    """For each sweep, the cost of the others."""


@our_own(To.CHILD)
class Shift(Message):
    """Shift costs for this many passes, forth and back."""

    passes: int
    """How many passes to make."""
    most_entries: int | None
    """Start afresh from the prices, with the rings of up to so many entries. None goes on."""


@our_own(To.ALONG_RING)
class Outlay(Message):
    """The least cost behind each total of some rings."""

    costs: np.ndarray
    """A line for each counter, and a column for each total."""


@our_own(To.PARENT)
class Bounds(Message):
    """The subtree's part of the lower bound, for each sweep."""

    parts: tuple[float, ...]
    """For each sweep."""
    magnitude: float
    """The sum of the sizes of all its terms, which limits the error of floats."""


@our_own(To.NEXT)
class Partials(Message):
    """Partial solutions to extend."""

    rings: tuple[tuple[int, int], ...] | None
    """The first time: the number of each ring that is still open, and its counters."""
    totals: np.ndarray
    """A line for each of those counters, and a column for each partial solution."""
    costs: np.ndarray
    """The cost of each partial solution so far."""
    bounds: np.ndarray
    """A lower bound on the cost of each, once it is complete."""
    below: int
    """The cost from which a solution is of no interest."""
    width: int
    """The most partial solutions in a block."""
    ticks: int
    """The effort that is left."""


@our_own(To.PREVIOUS)
class Solved(Message):
    """A new best solution extends this one of the block."""

    column: int
    """Its place in the block."""
    cost: int
    """The cost of the new solution."""
    values: tuple[int, ...]
    """The values of the agents from the sender on."""


@our_own(To.PREVIOUS)
class Explored(Message):
    """The block is done with."""

    below: int
    """The cost from which a solution is now of no interest."""
    least_open: float
    """The least bound of what was left for want of ticks."""
    ticks: int
    """The effort that is left."""
