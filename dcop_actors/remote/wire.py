"""What the parties of a run say to each other. All of it is data, checked on arrival."""

from typing import Any

import msgspec

from dcop_actors.errors import InputError
from dcop_actors.remote.shipping import Shipment, ShippedPosition
from dcop_actors.remote.transport.chunks import Parcel
from dcop_actors.remote.transport.discovery import RoleId
from dcop_actors.runtime import reports
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.phases.failures import Wait
from dcop_actors.runtime.phases.share_done import Progress
from dcop_actors.wording import printable

MALFORMED = (
    msgspec.DecodeError,
    *(LookupError, ValueError, TypeError, ArithmeticError, AttributeError, RecursionError),
)
"""What acting on a parcel can raise, if it is not what its kind promises."""

encode = msgspec.msgpack.Encoder().encode


def cause_of(error: BaseException) -> str:
    """Short and safe to show, as it may quote what another machine has sent."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return printable(text[:200])


class _Tagged(msgspec.Struct, tag=True, array_like=True):
    pass


# From the coordinator to a host. The host answers all but the last with an `Ending` each.


class Setup(_Tagged):
    shipment: Shipment
    directory: dict[bytes, int]
    """The place of every variable, by a digest of its name."""
    memory_limit: int | None


class PhaseOrder(_Tagged):
    seed: str
    observed: bool
    """Whether to send every event."""
    show_tables: bool
    halvings: dict[str, int] | None
    """For measuring progress, if anyone wants it."""


class BuildTree(PhaseOrder):
    builder: RoleId
    root: str | None


class RoleOrder(msgspec.Struct, frozen=True):
    role: RoleId
    parameters: str
    """As JSON."""


class Solve(PhaseOrder):
    main: RoleOrder
    own_roles: dict[str, RoleOrder]
    scale: str
    anytime: bool = False
    starts: dict[str, int] = {}
    cutoffs: dict[str, int] = {}


class Open(Solve):
    """Play the opening of the algorithm `main`."""


class Finish(_Tagged):
    halt: bool
    """Otherwise the phase has gone quiet everywhere."""


Order = Setup | Open | BuildTree | Solve | Finish


# From host to host. The blocks of large tables follow as further parts of the parcel.


class Posted(msgspec.Struct, array_like=True, gc=False):
    tag: int
    sender: str
    recipient: str
    checks: int
    hops: int
    body: bytes
    blocks: int


# From a host to the coordinator: a journal of all that its agents have reported, in order.
# Tags 2 to 10, 14 and 15 are those of the reports themselves.


class _Entry(msgspec.Struct, array_like=True, gc=False):
    pass


class MailSent(_Entry, tag=0):
    recipient: int


class MailTaken(_Entry, tag=1):
    sender: int


class SawMessage(_Entry, tag=11):
    clock: int
    sender: str
    recipient: str
    outline: bytes
    """The body, with the shapes of its tables and not their costs."""
    size: int
    entries: int


class SawDecision(_Entry, tag=12):
    clock: int
    agent: str
    index: int


class SawEvent(_Entry, tag=13):
    clock: int
    agent: str
    name: str
    details: dict[str, Any]


Entry = (
    (MailSent | MailTaken | SawMessage | SawDecision | SawEvent)
    | (reports.Decision | reports.RoundEnd | reports.LowerBound | reports.UpperBound)
    | (reports.Incumbent | reports.Returned | reports.Separator)
    | (reports.IterationStart | reports.IterationEnd | reports.FinalDecision | reports.Activity)
)


class Ending(msgspec.Struct):
    waits: list[Wait] = []
    positions: dict[str, ShippedPosition] = {}
    memory_limit: int = 0
    memory_left: int = 0
    role_failure: str | None = None
    host_failure: str | None = None
    out_of_memory: str | None = None
    stuck: str = ""
    """Where a role had to be broken into, to end the explanation of a stop with."""


class Update(msgspec.Struct):
    entries: list[Entry]
    metrics: Metrics
    """Of the phase so far."""
    quiet: bool = False
    """No agent here can go on without more mail, and all of theirs has been sent."""
    progress: Progress | None = None
    ending: Ending | None = None


_ORDERS: msgspec.msgpack.Decoder[Order] = msgspec.msgpack.Decoder(Order)
_MAIL = msgspec.msgpack.Decoder(list[Posted])
_UPDATES = msgspec.msgpack.Decoder(Update)


def order_in(parcel: Parcel) -> Order:
    return _ORDERS.decode(parcel[0])


def mail_in(parcel: Parcel) -> list[Posted]:
    return _MAIL.decode(parcel[0])


def update_in(parcel: Parcel) -> Update:
    return _UPDATES.decode(parcel[0])
