"""What `explain` returns, in the user's own names and units."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

from dcop_actors.model.costs import Cost, Objective
from dcop_actors.model.domain import Value
from dcop_actors.model.names import as_text
from dcop_actors.runtime.limits.watchdog import StopReason
from dcop_actors.runtime.result import Status, json_assignment

VERSION = 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Explanation:
    """The costs of one assignment, or else hard constraints that cannot all hold."""

    status: Status = "unknown"
    """As in a `Result`. It is `unknown` for an assignment that is not allowed."""
    stopped_by: StopReason | None = None
    """The limit that cut the work short, if one did."""
    objective: Objective | None = None
    """`min` or `max`. None if a limit was reached before there was anything to explain."""
    cost: Cost | None = None
    """The assignment's total, or None if it is not allowed."""
    assignment: dict[Any, Value] | None = None
    """The assignment that is explained, even if it is not allowed. None with a conflict."""
    costs: dict[str, Cost | None] | None = None
    """Each constraint's cost by its name, the largest first. A broken one has None."""
    costs_by_owner: dict[Any, Cost | None] | None = None
    """Each owner's share of the cost, the largest first, or None if it has a broken constraint.
    A constraint is shared equally among the owners of its variables, and a private one is its
    owner's alone."""
    broken: list[str] = field(default_factory=list)
    """The names of the hard constraints that the assignment breaks."""
    conflict: list[str] | None = None
    """The names of hard constraints that cannot all hold, if the problem is infeasible."""
    minimal: bool | None = None
    """Whether it was shown that without any one constraint of the conflict, the others can hold."""
    reason: str | None = None
    """Why the conflict cannot hold, in words, where counting shows it."""
    scopes: dict[str, list[Any]] = field(default_factory=dict)
    """The variables of each constraint that is broken or in the conflict."""
    sums: list[dict[str, Any]] = field(default_factory=list)
    """For each sum, its `name`, its `total`, and its limits `at_least` and `at_most`. With a
    conflict, only the sums in it are listed, and their totals are None."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `dcop explain --json` prints."""
        fields = dataclasses.asdict(dataclasses.replace(self, assignment=None))
        if self.assignment is not None:
            fields["assignment"] = json_assignment(self.assignment)
        if (owners := self.costs_by_owner) is not None:
            fields["costs_by_owner"] = {as_text(owner): cost for owner, cost in owners.items()}
        fields["scopes"] = {name: list(map(as_text, on)) for name, on in self.scopes.items()}
        return {"version": VERSION, **fields}
