"""What a role is told before its agents start, and what it can foretell from that."""

from collections.abc import Mapping
from dataclasses import dataclass

from dcop_actors.runtime.tree import TreePosition


@dataclass(frozen=True, slots=True, kw_only=True)
class Outlook:
    """What a role's class methods are told of a run once its tree is built. No agent sees it."""

    positions: Mapping[str, TreePosition]
    """Each variable's place in the tree. Empty if the role takes its constraints whole."""
    domain_sizes: Mapping[str, int]
    """Each variable's number of values, helper variables included."""
    memory: int
    """The bytes that are left under the memory limit."""
    entry_bytes: int
    """The bytes of one entry of a table that can hold any total cost."""
    helpers: int = 0
    """The number of helper variables that hold partial sums."""


@dataclass(frozen=True, slots=True, kw_only=True)
class FormOutlook:
    """What partial sums would make of a problem, for `Role.global_form_for` to judge."""

    work: int
    """Roughly how many table entries DPOP would join."""
    split: int
    """How many sums would need helper variables."""
    functions: int
    """How many tuples all on-demand functions have, each of which would be listed."""
    share: float
    """The share of global constraints, from 0 to 1, among those on several variables.

    Each constraint is weighted by its number of variables.
    """


@dataclass(frozen=True, slots=True)
class Estimate:
    """What a run is likely to take, as `Role.plan_estimate` returns it."""

    max_message_entries: int
    """The table entries of the largest message."""
    max_message_bytes: int
    """The bytes of the largest message."""
    work: int
    """The entries of all joined tables."""
    memory: int
    """The most bytes that all agents hold in tables at once."""
