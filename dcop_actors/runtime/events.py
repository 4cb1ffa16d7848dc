"""The one stream of events that logs and other observers watch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from dcop_actors.model.problem import Problem
from dcop_actors.runtime.message import Message

Phase = Literal["tree", "solve"]


@dataclass(frozen=True, slots=True)
class RunStarted:
    problem: Problem
    algorithm: str


@dataclass(frozen=True, slots=True)
class MessageSent:
    phase: Phase
    cycle: int | None
    sender: str
    recipient: str
    message: Message
    bytes: int


Event = RunStarted | MessageSent
Observer = Callable[[Event], None]
