"""An agent's place in a pseudo-tree."""

from collections.abc import Mapping
from dataclasses import dataclass

from dcop_actors.model.table import Table


@dataclass(frozen=True, slots=True, kw_only=True)
class TreePosition:
    root: str
    depth: int
    """Tree edges between this agent and the root."""
    parent: str | None
    """It need not share a constraint with this agent."""
    children: tuple[str, ...]
    pseudo_parents: tuple[str, ...]
    """Ancestors other than the parent that share a constraint with this agent."""
    pseudo_children: tuple[str, ...]
    """Descendants other than children that share a constraint with this agent."""
    separator: Mapping[str, int]
    """The domain size of each ancestor constrained with this subtree, nearest first."""
    child_separators: Mapping[str, tuple[str, ...]]
    constraints: tuple[Table, ...]
    """Those whose lowest variable is this one, so that each belongs to exactly one agent."""
