"""The outcome of a run, in the user's own names and units."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dcop_actors.errors import DcopError
from dcop_actors.html_tables import HtmlTable, html_tables
from dcop_actors.model.costs import Cost, Objective
from dcop_actors.model.domain import Value, as_json
from dcop_actors.model.names import as_text
from dcop_actors.runtime.limits.watchdog import StopReason, Watchdog
from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.tree import TreePosition
from dcop_actors.wording import listed

RESULT_VERSION = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, slots=True)
class TreeSummary:
    """The pseudo-tree of a run, as in `Result.tree`."""

    name: str
    """The name of its builder, such as "min-fill"."""
    width: int
    """The most variables in a separator."""
    depth: int
    """The most tree edges between an agent and its root."""
    messages: int
    """The number of messages that were spent on building it."""


@dataclass(frozen=True, slots=True)
class OpeningSummary:
    """The phase that was played before the tree was built, as in `Result.opening`."""

    name: str
    """The name of its role."""
    cost: Cost | None
    """The cost of its best assignment, or None if that is not allowed."""
    messages: int
    """The number of messages sent in it."""
    bytes: int
    """The encoded size of those messages."""
    cycles: int | None
    """Its length under the `cycles` schedule, and otherwise None."""
    nccc: int
    """Its non-concurrent constraint checks."""
    simulated_seconds: float | None = None
    """Its length under the `timed` schedule, and otherwise None."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The outcome of a run, in the user's own names and units."""

    status: Status = "unknown"
    """One of "optimal", "infeasible", "feasible" and "unknown".

    The first two are claimed only when proved. "feasible" has an allowed assignment, and "unknown"
    has neither that nor a proof.
    """
    stopped_by: StopReason | None = None
    """What stopped the run, or None if it ended by itself.

    It is "timeout", "memory", "cycles", "simulated", "gap" or "interrupt".
    """
    failure: str | None = None
    """How a host, a party or the broker failed, if that ended the run."""
    objective: Objective | None = None
    """Either "min" or "max". None if the run was stopped before the file had been read."""
    cost: Cost | None = None
    """The cost of the assignment, scored afresh on the original problem. None without one."""
    lower_bound: Cost | None = None
    """A proved bound that the optimum is not below, or None."""
    upper_bound: Cost | None = None
    """A proved bound that the optimum is not above, or None."""
    assignment: dict[Any, Value] | None = None
    """Each variable's value in the best allowed assignment that was found, or None."""
    closest: dict[str, Any] | None = None
    """If the status is "unknown", the assignment that broke the fewest constraints.

    Its keys are "assignment", and "broken" with the names of those constraints. It is None for any
    other status, and if the run was stopped before every variable had a value.
    """
    cost_by_round: list[Cost | None] | None = None
    """The cost at the start and after each complete round, or None if there are no rounds.

    A round whose assignment is forbidden has None.
    """
    cost_by_time: list[list[Any]] | None = None
    """Of an algorithm that runs until stopped, and otherwise None: pairs of time and cost.

    The time is on the roles' clock, and the cost is that to which the assignment then changed, or
    None if it was forbidden. A longer curve is thinned to at most 1,000 pairs, with its first, best
    and last.
    """
    iterations: list[dict[str, Any]] | None = None
    """The labels, bounds and traffic of each finished iteration, or None if there is none."""
    stages: list[dict[str, Any]] | None = None
    """Of a scenario with events, and otherwise None: the unchanged problem, then each change.

    Each has "event", "status", "cost", "assignment", "changed", "messages" and "bytes". The other
    attributes are then those of the last stage.
    """
    recoveries: list[dict[str, Any]] = field(default_factory=list)
    """The hosts that were lost under `on_lost_host="continue"`, and where their agents went."""
    algorithm: str
    """The name of the algorithm."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """The algorithm's parameters as they were used, defaults included."""
    roles: dict[Any, dict[str, Any]] = field(default_factory=dict)
    """For each variable with a role of its own, that role's "name" and parameters."""
    seed: int
    """The seed of the run."""
    opening: OpeningSummary | None = None
    """The phase before the tree, or None if the algorithm played none."""
    tree: TreeSummary | None = None
    """The pseudo-tree, or None if none was finished."""
    metrics: Metrics = field(default_factory=Metrics)
    """The messages, checks and time of the solver phase alone."""
    explanation: str | None = None
    """Why the run was stopped, or what rounding left open. `to_dict` leaves it out."""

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


def tree_summary(name: str, positions: Collection[TreePosition], messages: int) -> TreeSummary:
    width = max((len(each.separator) for each in positions), default=0)
    return TreeSummary(name, width, max((each.depth for each in positions), default=0), messages)


def opening_summary(name: str, cost: Cost | None, used: Metrics) -> OpeningSummary:
    effort = used.messages, used.bytes, used.cycles, used.nccc, used.simulated_seconds
    return OpeningSummary(name, cost, *effort)


def with_stop(result: Result, watchdog: Watchdog) -> Result:
    """The result, saying why the run was stopped if it was."""
    if watchdog.stopped is None:
        return result
    reason, explanation = watchdog.stopped
    if reason == "failure":
        return dataclasses.replace(result, failure=explanation, explanation=explanation)
    return dataclasses.replace(result, stopped_by=reason, explanation=explanation)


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
    """A host, a party or the broker failed, or the parties disagree."""

    result: Result | None
    """The best that was known, or None if the run had not begun."""

    def __init__(self, cause: str, result: Result | None = None) -> None:
        super().__init__(cause)
        self.result = result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve."""

    result: Result
    """The best that was known by then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the run was interrupted"
