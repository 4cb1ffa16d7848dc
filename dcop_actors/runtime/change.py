"""What an agent is told when a `Solver` solves again."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from dcop_actors.model.table import Table


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """What `Role.follow_change` is told about the edits since the solve before."""

    is_first: bool
    """Whether all agents begin afresh, as in the first solve."""
    is_new: bool
    """Whether this agent begins afresh."""
    is_told: bool
    """Whether this agent's constraints, domains or place in the tree have changed.

    If not, a message has woken it.
    """
    added: tuple[Table, ...]
    """The agent's constraints that are new. One that was replaced is here and in `removed`."""
    removed: tuple[Table, ...]
    """The constraints that the agent had in the solve before, and no longer has."""
    is_single: bool
    """Whether all that has changed, in the whole problem, is the costs on one scope."""
    until_quiet: Callable[[], Awaitable[None]]
    """Call and await it to wait until all agents wait and no message is in flight.

    Messages that come meanwhile stay in the mailbox.
    """
