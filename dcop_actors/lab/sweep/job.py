"""What passes between a sweep and a process that performs one of its runs. It travels as JSON."""

from typing import Any, Literal, TypedDict, get_args

Outcome = Literal[
    "finished", "timeout", "memory", "cycles", "simulated", "refused", "error", "crashed"
]

OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
LIMITS: tuple[Outcome, ...] = ("timeout", "memory", "cycles", "simulated")

SETTING_OF_LIMIT = {
    "timeout": "timeout",
    "memory": "memory_limit",
    "cycles": "max_cycles",
    "gap": "gap",
    "simulated": "max_simulated",
}
CLOCKS = ("seconds", "cycles", "messages", "nccc", "simulated_seconds")
"""Of a history, and named as the metrics are. Older rows have only the first three."""


class Permissions(TypedDict):
    """What the user allows problem files, on whichever machine they are read."""

    allow_code: bool
    limits: dict[str, str]
    """As environment variables."""


class Job(TypedDict):
    scenario: dict[str, Any]
    folder: str
    """Where the scenario's paths start."""
    import_roots: list[str]
    permissions: Permissions
    memory: int
    """The scenario's limit, or else the run's share of the machine."""


class Reply(TypedDict, total=False):
    outcome: Outcome
    explanation: str | None
    result: dict[str, Any]
    facts: dict[str, Any]
    """Of the problem and its tree, and no part of a result."""
    history: dict[str, list[Any]]
    total_seconds: float
    output: str
    release: str
    killed: bool
    """From outside, so another try may fare better."""
