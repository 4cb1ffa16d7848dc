"""An agent's place in a pseudo-tree."""

from collections.abc import Mapping
from dataclasses import dataclass

from dcop_actors.model.table import Table


@dataclass(frozen=True, slots=True, kw_only=True)
class TreePosition:
    """An agent's place in a pseudo-tree. All names are those of variables."""

    root: str
    """The root of this agent's tree. Each connected component has its own."""
    depth: int
    """The number of tree edges between this agent and the root."""
    parent: str | None
    """The agent above, or None at the root. It need not share a constraint with this one."""
    children: tuple[str, ...]
    """The agents whose parent this one is."""
    pseudo_parents: tuple[str, ...]
    """Ancestors other than the parent that share a constraint with this agent."""
    pseudo_children: tuple[str, ...]
    """Descendants other than children that share a constraint with this agent."""
    separator: Mapping[str, int]
    """The domain size of each ancestor that shares a constraint with this subtree, nearest first.
    """
    child_separators: Mapping[str, tuple[str, ...]]
    """The variables in each child's separator."""
    constraints: tuple[Table, ...]
    """The constraints whose lowest variable is this one, so that each is at exactly one agent."""
