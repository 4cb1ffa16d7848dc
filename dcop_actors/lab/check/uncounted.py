"""Telling a role that forgets to count its constraint checks from one that needs none.

No list of methods could say which reads a cost. But a role that acts otherwise once the costs are
all zero has read them somehow.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from dcop_actors.lab.check.case import Case
from dcop_actors.lab.check.drawing.pieces import Listed
from dcop_actors.lab.check.judging.transcript import Transcript
from dcop_actors.runtime.events import Decided, Event

UNCOUNTED = (
    "reads costs but counted no constraint checks, so its nccc is 0 in every result; "
    "call self.count_checks(n) for look-ups in its own arrays"
)

_MOST_TRIED = 25


def reads_costs(cases: Sequence[Case]) -> bool:
    """Their schedules must be ones that a seed replays."""
    return any(_actions(case) != _actions(_costing_nothing(case)) for case in cases[-_MOST_TRIED:])


def _actions(case: Case) -> tuple[Transcript, list[Decided]]:
    """Not the result, whose best round and bounds are the runner's reading of the costs."""
    messages, decisions = Transcript(), []

    def note(event: Event) -> None:
        if isinstance(event, Decided):
            decisions.append(event)

    case.trial.run([messages, note])
    return messages, decisions


def _costing_nothing(case: Case) -> Case:
    """Only the tables, as a sum's costs bear on which helper variables there are."""
    pieces = tuple(
        dataclasses.replace(each, costs=np.zeros_like(each.costs))
        if isinstance(each, Listed)
        else each
        for each in case.sample.constraints
    )
    return Case(dataclasses.replace(case.sample, constraints=pieces), case.settings)
