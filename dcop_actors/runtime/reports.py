"""What a role tells the runner. It is data alone, and nothing flows back.

A host passes its agents' reports on as they are, so the tags and fields are part of its protocol.
"""

from collections.abc import Callable

import msgspec

from dcop_actors.runtime.metrics import Metrics
from dcop_actors.runtime.tree import TreePosition


class Report(msgspec.Struct, array_like=True, gc=False):
    agent: str


OnReport = Callable[[Report], None]


class Decision(Report, tag=2):
    index: int


class RoundEnd(Report, tag=3):
    pass


class LowerBound(Report, tag=4):
    bound: int


class UpperBound(Report, tag=5):
    bound: int


class Incumbent(Report, tag=6):
    assignment: dict[str, int]


class Returned(Report, tag=7):
    """The agent will do nothing more in this phase."""


class IterationStart(Report, tag=8):
    labels: str
    """As JSON."""


class IterationEnd(Report, tag=9):
    traffic: Metrics


class Separator(Report, tag=10):
    sizes: dict[str, int]


class FinalDecision(Report, tag=14):
    """A companion's, after the agent's rounds."""

    index: int


class Activity(Report, tag=15):
    text: str


class Settled(Report):
    position: TreePosition
