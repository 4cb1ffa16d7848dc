"""The one stream of events that logs, traces and other observers watch."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import msgspec

from dcop_actors.model.costs import Cost
from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.mail.codec import Frame
from dcop_actors.runtime.mail.conditions import Conditions
from dcop_actors.runtime.mail.schedules import ScheduleName
from dcop_actors.runtime.mail.timed import Flight
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.result import Result
from dcop_actors.runtime.tree import TreePosition

Phase = Literal["opening", "tree", "solve"]


class RunStarted(msgspec.Struct, frozen=True):
    problem: Problem
    posed: Posed
    algorithm: str
    schedule: ScheduleName
    seed: int
    message_types: Sequence[tuple[Phase, str]]
    has_opening: bool = False
    conditions: Conditions | None = None
    """Of the network, under the `timed` schedule."""
    standing: Mapping[str, int] = {}
    """The decisions of agents that live on from the solve before, which they need not repeat."""


class InPhase(msgspec.Struct, frozen=True):
    phase: Phase
    cycle: int | None
    simulated: float | None
    """Seconds since the run began, under the `timed` schedule. They never go back."""


class PhaseStarted(InPhase, frozen=True):
    role: str


class MessageSent(InPhase, frozen=True):
    clock: int
    """Lamport's: the longest chain of messages in this phase that ends with this one."""
    sender: str
    recipient: str
    message: Message
    frame: Frame
    flight: Flight | None = None
    """Under the `timed` schedule."""

    @property
    def bytes(self) -> int:
        return self.frame.size


class Decided(InPhase, frozen=True):
    """An agent has taken another value than before."""

    clock: int
    agent: str
    index: int


class RoleEvent(InPhase, frozen=True):
    clock: int
    agent: str
    name: str
    details: Mapping[str, object]


class BoundsMoved(InPhase, frozen=True):
    """Proved, around the optimum of the whole problem, in the user's units."""

    lower: Cost | None
    upper: Cost | None


class RoundEnded(InPhase, frozen=True):
    number: int
    cost: Cost | None


class IterationEnded(InPhase, frozen=True):
    summary: Mapping[str, object]


class TreeBuilt(msgspec.Struct, frozen=True):
    positions: Mapping[str, TreePosition]


class LeftWaiting(msgspec.Struct, frozen=True):
    """The run has ended with all agents decided, but some still wait for a named sender."""

    report: str


class RunEnded(InPhase, frozen=True):
    """The last event of a run that started and did not fail."""

    result: Result


class StageStarted(msgspec.Struct, frozen=True):
    """A whole run follows, from `RunStarted` to `RunEnded`, of the problem as it now is."""

    number: int
    """The unchanged problem is 0."""
    event: str | None
    """The scenario's. The solves of a `Solver` have none."""
    simulated: float | None


class StageEnded(msgspec.Struct, frozen=True):
    number: int
    stage: Mapping[str, Any]
    """As in a result's `stages`."""
    result: Result
    """Of the whole run, if it ends here."""


class HostLost(msgspec.Struct, frozen=True):
    """It follows `RunEnded`. The same problem is then run again, from `RunStarted`."""

    recovery: Mapping[str, Any]
    """As in a result's `recoveries`."""


Event = RunStarted | InPhase | TreeBuilt | LeftWaiting | StageStarted | StageEnded | HostLost
Observer = Callable[[Event], None]


def announce(observers: Sequence[Observer], event: Event) -> None:
    for observer in observers:
        observer(event)
