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
    status: Status = "unknown"
    stopped_by: StopReason | None = None
    objective: Objective | None = None
    cost: Cost | None = None
    assignment: dict[Any, Value] | None = None
    """The one that is explained, even if it is not allowed."""
    costs: dict[str, Cost | None] | None = None
    """By the constraint's name, the largest first; None where it is broken."""
    costs_by_owner: dict[Any, Cost | None] | None = None
    broken: list[str] = field(default_factory=list)
    conflict: list[str] | None = None
    """Hard constraints that cannot all hold."""
    minimal: bool | None = None
    """Whether the others were shown to hold, whichever one of the conflict is dropped."""
    reason: str | None = None
    """Why they cannot all hold, where counting shows it."""
    scopes: dict[str, list[Any]] = field(default_factory=dict)
    """The variables of each constraint that is broken or in the conflict."""
    sums: list[dict[str, Any]] = field(default_factory=list)
    """Each has a `name`, its `total`, and its limits `at_least` and `at_most`."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `dcop explain --json` prints."""
        fields = dataclasses.asdict(dataclasses.replace(self, assignment=None))
        if self.assignment is not None:
            fields["assignment"] = json_assignment(self.assignment)
        if (owners := self.costs_by_owner) is not None:
            fields["costs_by_owner"] = {as_text(owner): cost for owner, cost in owners.items()}
        fields["scopes"] = {name: list(map(as_text, on)) for name, on in self.scopes.items()}
        return {"version": VERSION, **fields}
