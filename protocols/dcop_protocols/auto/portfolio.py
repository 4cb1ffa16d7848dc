"""How `auto` looks for good solutions: the root's orders, their answers, and the mail in between.

A walk is many local searches at once, its replicas. Their values and costs travel as packed bytes,
which all recipients of a broadcast can share.
"""

from typing import Annotated, Literal

import numpy as np

from dcop_actors import Assignment, CostsOf, Message, SenderValue, Table
from dcop_protocols.description import To, our_own

Method = Literal["max-sum", "annealing", "guided"]
Place = tuple[int, int]
"""A scored sweep of the latest walk, and a replica."""


@our_own(To.LINKED)
class Guess(Message):
    """To the neighbours, in each sweep of the opening, and to its group after each round."""

    value: SenderValue
    """The sender's current value."""
    calm: int
    """For so many sweeps nothing has been broken, that many steps around the sender."""
    is_last: bool
    """Whether the sender stops after this."""


@our_own(To.CHILD)
class Merge(Message):
    """Once: merge the variables that determine each other."""

    largest: int
    """The entries of the largest table that an agent may copy."""


@our_own(To.NEIGHBOUR)
class Tie(Message):
    """To each neighbour that determines the sender's value, and is determined by it."""

    is_willing: bool
    """Whether all the sender's tables are small enough to copy, and the pairing is no secret."""


@our_own(To.NEIGHBOUR)
class Enlist(Message):
    """The token that goes depth first through a group."""

    representative: str
    """The agent that stands for the group."""
    depth: int
    """The representative's depth in the tree."""
    values: tuple[int, ...]
    """The sender's value for each of the representative's."""
    members: int
    """So far, without the representative."""
    is_back: bool
    """Whether the token is being returned."""


@our_own(To.NEIGHBOUR)
class Alias(Message):
    """To every neighbour: who stands for the sender."""

    representative: str
    """The agent that stands for the sender's group."""
    depth: int
    """The representative's depth in the tree."""
    values: tuple[int, ...] | None
    """The sender's value for each of the representative's. None if that is the sender."""


@our_own(To.REPRESENTATIVE)
class Handover(Message):
    """The sender's constraints, restated on representatives."""

    values: tuple[int, ...]
    """The sender's value for each of the representative's."""
    tables: tuple[Table, ...]
    """Those constraints."""
    depths: dict[str, int]
    """The depths of the representatives around the sender."""


@our_own(To.REPRESENTATIVE)
class Withheld(Handover):
    """A HANDOVER with no tables, as the sender's are private. It answers for them instead."""

    at_stake: int
    """The sum of their spreads."""


@our_own(To.GROUP)
class Ask(Message):
    """To a member that withholds its constraints: what does each of the sender's values cost?"""

    context: Assignment
    """A constraint counts only if this has all its other variables."""


@our_own(To.REPRESENTATIVE)
class Line(Message):
    """The answer to ASK."""

    broken: tuple[int, ...]
    """For each of the recipient's values, the hard constraints that it breaks."""
    costs: tuple[int, ...]
    """For each of the recipient's values, the cost of the other constraints."""


@our_own(To.GROUP)
class Relay(Message):
    """To a member that withholds its constraints, in each sweep of a walk and after the last."""

    values: bytes
    """As in MOVES, of the representatives around it; at the end, the sender's scored ones."""
    beliefs: tuple[bytes, ...]
    """As in MOVES: theirs, and then the sender's."""


@our_own(To.REPRESENTATIVE)
class Lines(Message):
    """The answer to RELAY in a sweep: what those constraints cost, or in Max-Sum their messages."""

    costs: bytes
    """Floats, for each replica and each of the recipient's values."""


@our_own(To.PARENT)
class Profile(Message):
    """Once: of the representatives in the child's subtree."""

    agents: int
    """How many there are."""
    links: int
    """Neighbours, summed over them."""
    values: int
    """Domain sizes, summed over them."""
    tables: int
    """Here and in the next three, a table counts once for each of its variables."""
    line_entries: int
    """That are read to find what each own value costs."""
    pair_entries: int
    """Of the tables on two variables."""
    uncopied: int
    """The tables that are too large to copy."""
    largest: int
    """The entries of the largest that is copied."""
    widest_domain: int
    """The largest domain size."""
    graded: int
    """The tables whose allowed costs differ, by their spread."""
    log_spreads: float
    """The sum of the logarithms of those spreads."""
    least_spread: int
    """The least of those spreads."""
    most_spread: int
    """The largest of those spreads."""
    most_at_stake: int
    """The largest sum of one agent's spreads."""
    is_hard: bool
    """Whether a copied table forbids a tuple."""


@our_own(To.PARENT)
class PrivateProfile(Profile):
    """The PROFILE of a subtree in which some members withhold their constraints."""

    withholders: int
    """How many do."""


@our_own(To.CHILD)
class FirstFit(Message):
    """Once: choose greedily from the top, and put those values on trial."""


@our_own(To.CHILD)
class Walk(Message):
    """Make this many sweeps, and score the last of them."""

    method: Method
    """The kind of local search."""
    sweeps: int
    """How many sweeps to make."""
    scored: int
    """How many of the last sweeps to score."""
    from_best: bool
    """Whether to start from the best solution so far, and not from random values."""
    penalty: float
    """What a forbidden tuple costs meanwhile."""
    settings: np.ndarray
    """A line for each of the method's settings, and a column for each replica."""


@our_own(To.LINKED)
class Moves(Message):
    """To the neighbours, in each sweep."""

    values: bytes
    """Four bytes for each replica."""
    beliefs: bytes
    """In Max-Sum: floats, for each value and replica."""


@our_own(To.PARENT)
class Tally(Message):
    """Roughly what the subtree costs, for each scored sweep and replica."""

    costs: np.ndarray
    """A line for each sweep, and a column for each replica."""


@our_own(To.CHILD)
class Propose(Message):
    """Put these values on trial, or with None those that the agents have."""

    place: Place | None
    """Where in the latest walk the values are."""


@our_own(To.CHILD)
class Region(Message):
    """Choose candidate values, and put the best of all their mixes on trial."""

    places: tuple[Place, ...]
    """An agent's values there are candidates, besides its value in the best solution."""
    chance: float
    """The chance that an agent has more candidates."""
    cheapest: int
    """How many of its cheapest values it then adds."""
    entries: int
    """An agent whose bucket would have more keeps its value."""
    cap: int
    """What stands for "forbidden"."""


@our_own(To.CHILD)
class UnmergedRegion(Region):
    """A REGION in which every agent takes part with its own constraints, as some are withheld."""


@our_own(To.LINKED)
class Candidates(Message):
    """To every neighbour: the values that the sender may take. Its present one is last."""

    values: tuple[int, ...]
    """Indices into its domain."""


@our_own(To.ANCESTOR)
class Remainder(Message):
    """To the ancestor that is their lowest variable: functions of candidates."""

    tables: Annotated[tuple[Table, ...], CostsOf("other")]
    """Those functions."""
    depths: dict[str, int]
    """The depths of their variables."""


@our_own(To.PARENT)
class Expect(Message):
    """For ancestors, how many agents have sent them a remainder."""

    senders: dict[str, int]
    """By ancestor."""


@our_own(To.DESCENDANT)
class Picks(Message):
    """The answer to a remainder: for each of its variables, which candidate it takes."""

    places: dict[str, int]
    """By variable, among its candidates."""


@our_own(To.LINKED)
class Move(Message):
    """To neighbours or its group: the sender's value on trial, or in the best solution."""

    value: SenderValue
    """That value."""


@our_own(To.ROOT)
class Trial(Message):
    """A group's values, and the exact cost of its share of the constraints."""

    assignment: Assignment
    """Those values."""
    broken: int
    """The hard constraints that they break."""
    cost: int
    """The cost of the other constraints."""


@our_own(To.CHILD)
class Keep(Message):
    """What is on trial is the best so far."""
