"""All that a role is handed: its own slice of the problem, and what it may do.

A port holds functions, and no object of the run. So no attribute leads from a role to another
agent, its constraints or its reports, and only `receive`, `gather` and `drain` bring any news.
"""

from collections.abc import Awaitable, Callable, Iterable
from typing import Any

import msgspec

from dcop_actors.model.effort import Work
from dcop_actors.model.slices import Slice
from dcop_actors.runtime.message import Kinds, Message
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.reports import OnReport


class Port(msgspec.Struct, frozen=True):
    slice: Slice
    work: Work
    """The agent's own, for the progress bar."""
    send: Callable[[Iterable[str], Message], None]
    receive: Callable[[Kinds, str | None], Awaitable[Message]]
    gather: Callable[[type[Message], Iterable[str]], Awaitable[list[Any]]]
    drain: Callable[[Kinds], Awaitable[list[Message]]]
    tally_in: Callable[[Metrics | None], None]
    """Where the messages that the agent sends from now on are also to be counted."""
    announce: Callable[..., None]
    """Takes a class of event, and its fields after the agent's name."""
    report: OnReport
    add_to_count: Callable[[str, int], None]
    compute_here: Callable[[Callable[[], Any]], Any]
    compute_on_thread: Callable[[Callable[[], Any]], Awaitable[Any]]
