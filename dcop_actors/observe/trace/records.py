"""The trace format: gzip members one after another, each holding one msgpack record.

Each member has its own checksum and is complete by itself, so a file that is cut or damaged is
good up to the last whole one. Events are stored by column, which is what makes them small. Agents
are named by their place in `Run.variables`. docs/reference/traces.md describes the format.

A trace has several runs if the problem changes or a host is lost. Each goes from a `Run` to an
`End` that says `more`, and the last record is an `End` that does not. A field that is UNSET is not
written, so a trace of one run has no word of all that.
"""

from typing import Annotated, Any

import msgspec
from msgspec import UNSET, UnsetType

from dcop_actors.model.costs import LARGEST_FLOAT
from dcop_actors.observe.payload import Fields
from dcop_actors.runtime.events import Phase
from dcop_actors.runtime.mail.conditions import Shape

FORMAT = "dcop-trace"
TRACE_VERSION = 1
GZIP = 31  # zlib's `wbits` for a gzip member
NOBODY = -1

Place = Annotated[int, msgspec.Meta(ge=0)]
PlaceOrNobody = Annotated[int, msgspec.Meta(ge=NOBODY)]
Count = Annotated[int, msgspec.Meta(ge=0, lt=2**53)]
Amount = (
    int
    | Annotated[float, msgspec.Meta(ge=-LARGEST_FLOAT, le=LARGEST_FLOAT)]
    | Annotated[str, msgspec.Meta(pattern=r"\A-?[0-9]{1,400}\Z")]
)
"""A cost in the user's units. A whole number beyond 64 bits is text."""
Seconds = Annotated[float, msgspec.Meta(ge=0, le=1e100)]
"""Simulated. No run comes near the limit, under which sums and changes of unit stay finite."""
Copies = Annotated[int, msgspec.Meta(ge=0)]
"""Not a `Count`: a loss near 1 can cost one message over 2^53 tries."""
Bandwidth = Annotated[float, msgspec.Meta(ge=1)]
Loss = Annotated[float, msgspec.Meta(ge=0, lt=1)]

UNDECIDED, FINE, COSTLY, BROKEN, NOT_CALLED = range(5)
Change = tuple[Place, Annotated[int, msgspec.Meta(ge=UNDECIDED, le=NOT_CALLED)], Amount | None]
"""A place in `Run.constraints`, its new state, and its cost if the user asked for those."""


class _Record(msgspec.Struct, tag_field="record", tag=str.lower):
    pass


class Variable(msgspec.Struct):
    name: str
    owner: str
    domain: Place


class Constraint(msgspec.Struct):
    name: str
    scope: list[Place]


class Score(msgspec.Struct, array_like=True, gc=False):
    total: Amount | None
    """None while a variable has no value, or a constraint on variables is broken."""
    changes: list[Change]


class Delay(msgspec.Struct):
    shape: Shape
    seconds: Annotated[list[Seconds], msgspec.Meta(min_length=1, max_length=2)]


class Link(msgspec.Struct, omit_defaults=True):
    """It has only what differs from the rest of the network."""

    between: tuple[str, str]
    delay: Delay | None = None
    bandwidth: Bandwidth | None = None
    loss: Loss | None = None


class Network(msgspec.Struct):
    delay: Delay
    bandwidth: Bandwidth
    loss: Loss
    check_time: Seconds
    links: list[Link]


class StageName(msgspec.Struct, frozen=True):
    number: Count
    event: str | None


class Run(_Record):
    format: str
    version: int
    problem: str
    objective: str
    algorithm: str
    schedule: str
    seed: str
    costs_as_written: bool
    domains: list[list[Any]]
    variables: Annotated[list[Variable], msgspec.Meta(min_length=1)]
    scopes: list[list[Place]]
    """Of the constraints in the form that the agents got."""
    constraints: list[Constraint] | None = None
    """As the user stated them. A trace without them has no scores."""
    helpers: Count = 0
    """So many of the last variables are not the user's."""
    shows_tables: bool = False
    network: Network | None = None
    """Under the `timed` schedule. All events then have `simulated`, `flight` and `lost`."""
    stage: StageName | UnsetType = UNSET
    standing: list[PlaceOrNobody] | UnsetType = UNSET
    """For each agent that lives on from the stage before, the place of its value in its domain."""


class Kind(msgspec.Struct, frozen=True):
    event: str
    name: str
    """A message's type, the name of a role's own event, or else `event` again."""
    fields: Fields = ()


class Events(_Record):
    """Every field after `kinds` has an item for each event."""

    phase: Phase
    kinds: list[Kind]
    kind: Annotated[list[Place], msgspec.Meta(min_length=1)]
    delay: list[Count]
    """Microseconds since the event before, and for the first since the start of the run."""
    cycle: list[Count | None]
    clock: list[Count | None]
    sender: list[PlaceOrNobody]
    recipient: list[PlaceOrNobody]
    size: list[Count]
    content: list[bytes | dict[str, Any]]
    """A short, plain message as it was sent; otherwise the payload or details of the log."""
    score: list[Score | None] | None = None
    """None in place of the list if no event changes it."""
    simulated: list[Seconds] | None = None
    """Since the start of the run."""
    flight: list[Seconds | None] | None = None
    """Until a message arrives. None if it never does, and for any other event."""
    lost: list[Copies] | None = None


class Tree(_Record):
    parent: list[PlaceOrNobody]
    pseudo_parents: list[list[Place]]
    separator: list[list[Place]]


class End(_Record):
    result: str | None
    """As `--json` prints it."""
    explanation: str | None
    """Why the run was stopped, or failed."""
    score: Score | None = None
    """From the last decisions to the result's values."""
    more: bool | UnsetType = UNSET
    """It ends one run, and not the trace."""


class Outcome(_Record):
    """Of a stage. It follows the stage's runs, if there were any."""

    stage: StageName
    status: str
    cost: Amount | None
    messages: Count
    bytes: Count
    changed: dict[str, dict[str, Any]]
    """As in the log."""


class Recovery(_Record):
    """It follows the run that the lost host ended, if one had begun."""

    stage: StageName | None
    host: str
    cause: str
    phase: str
    seconds: Annotated[float, msgspec.Meta(ge=0)]
    agents: Count
    moved_to: list[str]


Record = Run | Events | Tree | End | Outcome | Recovery
