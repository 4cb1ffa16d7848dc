"""Meetings that are too close in time for the people who must travel between them.

The model and the defaults are those of Deng, Wang and An, *GDBA Revisited*: a variable for each
meeting, and only soft constraints. Travel times matter only between meetings that share a person,
so no others are drawn.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.graphs import Edge
from dcop_actors.generators.sizes import check_size
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter


@dataclass(frozen=True)
class TravelMeetings:
    """Meetings with travel times between them, to overbook the fewest people."""

    people: int = parameter(
        90,
        help="The number of people, who each pick meetings at random.",
        minimum=1,
        maximum=200_000,
    )
    meetings: int = parameter(
        20, help="The number of meetings. Some may have nobody.", minimum=1, maximum=100_000
    )
    picks: int = parameter(
        2, help="The number of meetings that each person attends.", minimum=1, maximum=20
    )
    slots: int = parameter(
        20, help="The number of times at which a meeting can be.", minimum=1, maximum=1000
    )
    min_travel: int = parameter(
        6, help="The shortest travel time between two meetings, in slots.", minimum=1, maximum=1000
    )
    max_travel: int = parameter(
        10, help="The longest travel time between two meetings, in slots.", minimum=1, maximum=1000
    )

    def build(self, dice: Dice) -> Problem:
        if self.picks > self.meetings:
            raise InputError(f'"picks" is {self.picks}, more than "meetings", {self.meetings}')
        if self.min_travel > self.max_travel:
            raise InputError(
                f'"min_travel" is {self.min_travel}, more than "max_travel", {self.max_travel}'
            )
        most_pairs = min(self.people * math.comb(self.picks, 2), math.comb(self.meetings, 2))
        check_size(constraints=most_pairs, entries_each=self.slots**2)
        check_size(constraints=self.meetings, entries_each=self.slots)
        in_both = Counter[Edge]()
        for _ in range(self.people):
            checkpoint()
            picked = sorted(dice.sample(range(self.meetings), self.picks))
            in_both.update(itertools.combinations(picked, 2))

        problem = Problem("travel-meetings")
        for number in range(self.meetings):
            problem.add_variable(f"m{number}", range(self.slots))
        apart = abs(np.subtract.outer(range(self.slots), range(self.slots)))
        for pair, people in sorted(in_both.items()):
            travel = dice.between(self.min_travel, self.max_travel)
            scope = [f"m{number}" for number in pair]
            problem.add_constraint(scope, np.where(apart < travel, people, 0), name="_".join(scope))
        return problem
