"""What a role may do. Its own slice of the problem is all else that it is handed.

A port holds functions, and no object of the run. So no attribute leads from a role to another
agent, its constraints or its reports, and only its mail and the clock bring any news.
All agents of a phase have the same port, whose functions act for the one whose task calls them.
"""

from collections.abc import Awaitable, Callable, Iterable
from typing import Any

import msgspec

from dcop_actors.model.slices import Slice
from dcop_actors.runtime.message import Kinds, Message
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.reports import OnReport


class Port(msgspec.Struct, frozen=True):
    kinds: Kinds
    """Of all the messages of the phase."""
    own_slice: Callable[[], Slice]
    send: Callable[[str, Message], None]
    broadcast: Callable[[Iterable[str], Message], None]
    scatter: Callable[[Iterable[str], Iterable[Message]], None]
    receive: Callable[[Kinds, str | None], Awaitable[Message]]
    gather: Callable[[type[Message], Iterable[str]], Awaitable[list[Any]]]
    drain: Callable[[Kinds], Awaitable[list[Message]]]
    receive_within: Callable[[Kinds, str | None, float], Awaitable[Message | None]]
    gather_within: Callable[[type[Message], Iterable[str], float], Awaitable[list[Any]]]
    drain_within: Callable[[Kinds, float], Awaitable[list[Message]]]
    sleep: Callable[[float], Awaitable[None]]
    seconds_now: Callable[[], float]
    tally_in: Callable[[Metrics | None], None]
    """Where the messages that the agent sends from now on are also to be counted."""
    announce: Callable[..., None]
    """Takes a class of event, and its fields after the agent's name."""
    report: OnReport
    end_round: Callable[[], None]
    add_to_count: Callable[[str, int], None]
    compute_here: Callable[[Callable[[], Any]], Any]
    compute_on_thread: Callable[[Callable[[], Any]], Awaitable[Any]]
