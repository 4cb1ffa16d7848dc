"""What an agent is told when a `Solver` solves again."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from dcop_actors.model.table import Table


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    is_first: bool
    """Whether all agents begin afresh."""
    is_new: bool
    """Whether this one does."""
    is_told: bool
    """Whether its constraints, its domains or its place in the tree are others. If not, it has
    been woken by mail."""
    added: tuple[Table, ...]
    """Of its own constraints. One that was replaced is among these, and among the `removed`."""
    removed: tuple[Table, ...]
    is_single: bool
    """Whether all that has changed, anywhere, is the costs on one scope."""
    until_quiet: Callable[[], Awaitable[None]]
    """Wait until all agents wait and nothing is in flight. Mail that comes keeps waiting."""
