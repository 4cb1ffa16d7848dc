"""The trace format: gzip members one after another, each holding one msgpack record.

Each member has its own checksum and is complete by itself, so a file that is cut or damaged is
good up to the last whole one. Events are stored by column, which is what makes them small. Agents
are named by their place in `Run.variables`. docs/replay.md describes the format for users.
"""

from typing import Annotated, Any

import msgspec

from dcop_actors.observe.payload import Fields
from dcop_actors.runtime.events import Phase

FORMAT = "dcop-trace"
TRACE_VERSION = 1
GZIP = 31  # zlib's `wbits` for a gzip member
NOBODY = -1

Place = Annotated[int, msgspec.Meta(ge=0)]
PlaceOrNobody = Annotated[int, msgspec.Meta(ge=NOBODY)]
Count = Annotated[int, msgspec.Meta(ge=0, lt=2**53)]


class _Record(msgspec.Struct, tag_field="record", tag=str.lower):
    pass


class Variable(msgspec.Struct):
    name: str
    owner: str
    domain: Place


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


class Tree(_Record):
    parent: list[PlaceOrNobody]
    pseudo_parents: list[list[Place]]
    separator: list[list[Place]]


class End(_Record):
    result: str | None
    """As `--json` prints it."""
    explanation: str | None
    """Why the run was stopped, or failed."""


Record = Run | Events | Tree | End
