"""The outcome of a run, in the user's own names and units."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dcop_actors.errors import DcopError
from dcop_actors.html_tables import HtmlTable, html_tables
from dcop_actors.model.costs import Cost, Objective
from dcop_actors.model.domain import Value, as_json
from dcop_actors.model.names import as_text
from dcop_actors.runtime.limits.watchdog import StopReason
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.wording import listed

RESULT_VERSION = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, slots=True)
class TreeSummary:
    name: str
    width: int
    depth: int
    messages: int


@dataclass(frozen=True, slots=True)
class OpeningSummary:
    name: str
    cost: Cost | None
    """Of its best assignment, if that is allowed."""
    messages: int
    bytes: int
    cycles: int | None
    nccc: int
    simulated_seconds: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    status: Status = "unknown"
    stopped_by: StopReason | None = None
    failure: str | None = None
    """How a host or the broker failed, if that ended the run."""
    objective: Objective | None = None
    cost: Cost | None = None
    lower_bound: Cost | None = None
    upper_bound: Cost | None = None
    assignment: dict[Any, Value] | None = None
    closest: dict[str, Any] | None = None
    """If the status is unknown: the `assignment` that broke the fewest, and what is `broken`."""
    cost_by_round: list[Cost | None] | None = None
    cost_by_time: list[list[Any]] | None = None
    """Of roles that run until stopped: pairs of a time on their clock and the cost from then."""
    iterations: list[dict[str, Any]] | None = None
    stages: list[dict[str, Any]] | None = None
    """Of a scenario with events: the unchanged problem, and then each change."""
    recoveries: list[dict[str, Any]] = field(default_factory=list)
    """The hosts that were lost, and how the run went on."""
    algorithm: str
    parameters: dict[str, Any] = field(default_factory=dict)
    roles: dict[Any, dict[str, Any]] = field(default_factory=dict)
    seed: int
    opening: OpeningSummary | None = None
    tree: TreeSummary | None = None
    metrics: Metrics = field(default_factory=Metrics)
    explanation: str | None = None
    """Why the run was stopped, or what rounding left open. It is not part of the stored format."""

    def to_dict(self) -> dict[str, Any]:
        """The object that `dcop run --json` prints."""
        roles = {as_text(name): role for name, role in self.roles.items()}
        bare = dataclasses.replace(self, assignment=None, closest=None, stages=None, roles=roles)
        fields = dataclasses.asdict(bare)
        del fields["explanation"]
        if self.assignment is not None:
            fields["assignment"] = json_assignment(self.assignment)
        if (closest := self.closest) is not None:
            fields["closest"] = closest | {"assignment": json_assignment(closest["assignment"])}
        if self.stages is not None:
            fields["stages"] = list(map(json_stage, self.stages))
        return {"version": RESULT_VERSION, **fields}

    def _repr_html_(self) -> str:
        """For notebooks."""
        is_open = self.status != "optimal"
        facts = {
            "cost": self.cost,
            "lower bound": self.lower_bound if is_open else None,
            "upper bound": self.upper_bound if is_open else None,
            "stopped by": self.stopped_by,
            "failure": self.failure,
            "closest breaks": self.closest and listed(self.closest["broken"]),
            "lost hosts": listed(each["host"] for each in self.recoveries) or None,
            "algorithm": self.algorithm,
            "messages": f"{self.metrics.messages:,}",
            "seconds": f"{self.metrics.seconds:.3f}",
        }
        known = [(label, fact) for label, fact in facts.items() if fact is not None]
        values = self.assignment or {}
        rows = ((as_text(name), value) for name, value in values.items())
        return html_tables(
            None,
            HtmlTable(("status", self.status), known, len(known)),
            *([_stages_table(self.stages)] if self.stages else []),
            HtmlTable(("variable", "value"), rows, len(values)),
        )


def best_values(result: Result) -> dict[Any, Value] | None:
    """Its assignment, or else the closest."""
    return result.assignment or (result.closest or {}).get("assignment")


def _stages_table(stages: Sequence[Mapping[str, Any]]) -> HtmlTable:
    def row(stage: Mapping[str, Any]) -> tuple[object, ...]:
        cost, moved = stage["cost"], listed(map(as_text, stage["changed"]))
        return stage["event"] or "", stage["status"], "" if cost is None else cost, moved

    return HtmlTable(("event", "status", "cost", "moved"), map(row, stages), len(stages))


def json_assignment(assignment: Mapping[Any, Value]) -> dict[str, Any]:
    return {as_text(name): as_json(value) for name, value in assignment.items()}


def json_stage(stage: Mapping[str, Any]) -> dict[str, Any]:
    assignment = stage["assignment"] and json_assignment(stage["assignment"])
    return {**stage, "assignment": assignment, "changed": list(map(as_text, stage["changed"]))}


class HostError(DcopError):
    """A host or the broker failed. `result` is the best that was known, if the run had begun."""

    def __init__(self, cause: str, result: Result | None = None) -> None:
        super().__init__(cause)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended `solve`. `result` is the best that was known by then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the run was interrupted"
