"""The one stream of events that logs and other observers watch."""

from collections.abc import Callable
from typing import Literal

import msgspec

from dcop_actors.model.problem import Problem
from dcop_actors.runtime.message import Message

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


Event = RunStarted | MessageSent
Observer = Callable[[Event], None]
