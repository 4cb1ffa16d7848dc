"""The one stream of events that logs and other observers watch."""

from collections.abc import Callable, Mapping
from typing import Literal

import msgspec

from dcop_actors.model.problem import Problem
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.tree import TreePosition

Phase = Literal["tree", "solve"]


class RunStarted(msgspec.Struct, frozen=True):
    problem: Problem
    algorithm: str


class MessageSent(msgspec.Struct, frozen=True):
    phase: Phase
    cycle: int | None
    sender: str
    recipient: str
    message: Message
    bytes: int


class RoleEvent(msgspec.Struct, frozen=True):
    phase: Phase
    cycle: int | None
    agent: str
    name: str
    details: Mapping[str, object]


class IterationEnded(msgspec.Struct, frozen=True):
    phase: Phase
    cycle: int | None
    summary: Mapping[str, object]


class TreeBuilt(msgspec.Struct, frozen=True):
    positions: Mapping[str, TreePosition]


class LeftWaiting(msgspec.Struct, frozen=True):
    """The run has ended with all agents decided, but some still wait for a named sender."""

    report: str


Event = RunStarted | MessageSent | RoleEvent | IterationEnded | TreeBuilt | LeftWaiting
Observer = Callable[[Event], None]
