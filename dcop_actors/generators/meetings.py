"""Meeting scheduling in a hierarchy of departments.

The PEAV model, with a variable for each person in each meeting, is that of Brito and Meseguer,
*Improving DPOP with Function Filtering*, and of Petcu and Faltings, *A Scalable Method for
Multiagent Constraint Optimization*. One variable for each meeting is the model of Gutierrez and
Meseguer, *Enforcing Soft Local Consistency on Multiple Representations for DCOP Solving*.

Meetings are drawn with a hidden slot at which all their people are free, so a schedule exists.
Both models of one seed have the same meetings and preferences, and so the same optimum.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.sizes import check_size
from dcop_actors.model.cells import Array
from dcop_actors.model.costs import forbidding_cost
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Problem
from dcop_actors.runtime.parameters import parameter

Meeting = dict[int, Array]
"""What each slot is worth to each of its people."""

_PEOPLE_A_DEPARTMENT = 5
_ATTEMPTS = 1000


@dataclass(frozen=True)
class Meetings:
    """Meetings within and between the departments of a hierarchy."""

    people: int = parameter(
        20, help="The number of people. Some may have no meeting.", minimum=2, maximum=200_000
    )
    meetings: int | None = parameter(
        None,
        help="The number of meetings. If not given, half as many as people.",
        minimum=1,
        maximum=100_000,
    )
    departments: int | None = parameter(
        None,
        help=f"The number of departments. If not given, one for {_PEOPLE_A_DEPARTMENT} people.",
        minimum=1,
    )
    slots: int = parameter(
        8, help="The number of times at which a meeting can be.", minimum=1, maximum=1000
    )
    attendees: int = parameter(4, help="The most people in a meeting.", minimum=2, maximum=100)
    external: float = parameter(
        0.5, help="The chance that a meeting is with the department above.", minimum=0, maximum=1
    )
    model: Literal["peav", "events"] = parameter(
        "peav",
        help="peav: a variable for each person in each meeting. events: one for each meeting.",
    )
    equalities: Literal["chain", "all"] = parameter(
        "chain", help="Which pairs of a meeting's variables are held equal, under peav."
    )
    objective: Literal["min", "max"] = parameter(
        "min", help="Whether preferences are costs or utilities."
    )
    max_cost: int = parameter(
        9, help="The highest cost or utility of a slot to one person.", minimum=0, maximum=10**9
    )

    def build(self, dice: Dice) -> Problem:
        wanted = self.meetings or self.people // 2
        check_size(constraints=wanted, entries_each=self.slots**2)  # before the work of drawing
        meetings = list(self._draw(wanted, dice))
        diaries: dict[int, list[int]] = {}
        for number, meeting in enumerate(meetings):
            for person in meeting:
                diaries.setdefault(person, []).append(number)
        pairs = sum(len(each) ** 2 // 2 for each in (*meetings, *diaries.values()))
        check_size(constraints=pairs, entries_each=self.slots**2)
        problem = Problem("meetings", self.objective)
        add = self._add_peav if self.model == "peav" else self._add_events
        add(problem, meetings, dict(sorted(diaries.items())))
        return problem

    def _draw(self, wanted: int, dice: Dice) -> Iterator[Meeting]:
        count = self.departments or max(self.people // _PEOPLE_A_DEPARTMENT, 1)
        if count > self.people:
            raise InputError(f"{self.people:,} people cannot fill {count:,} departments")
        staff = [range(department, self.people, count) for department in range(count)]
        above = [dice.below(department) for department in range(count)]
        busy: set[tuple[int, int]] = set()

        def attempt() -> list[int]:
            department, slot = dice.below(count), dice.below(self.slots)
            involved = [department]
            if department and (dice.chance(self.external) or len(staff[department]) == 1):
                involved.append(above[department])
            size = dice.between(2, self.attendees)
            people = [dice.choice(staff[each]) for each in involved]
            pool = []
            for each in involved:
                pool += dice.sample(staff[each], min(size, len(staff[each])))
            people = list(dict.fromkeys(people + dice.sample(pool, len(pool))))[:size]
            if len(people) < 2 or any((person, slot) in busy for person in people):
                return []
            busy.update((person, slot) for person in people)
            return sorted(people)

        for drawn in range(wanted):
            checkpoint()
            if not (people := next(filter(None, (attempt() for _ in range(_ATTEMPTS))), None)):
                raise InputError(
                    f"found room for only {drawn:,} meetings; give more people or slots"
                )
            yield {person: dice.table((self.slots,), self.max_cost) for person in people}

    def _add_peav(
        self, problem: Problem, meetings: list[Meeting], diaries: dict[int, list[int]]
    ) -> None:
        together, apart = self._hard_tables()
        for person, numbers in diaries.items():
            for number in numbers:
                name = f"p{person}_m{number}"
                problem.add_variable(name, range(self.slots), owner=f"p{person}")
                problem.add_constraint(name, meetings[number][person], name=f"{name}_wish")
            for one, other in itertools.combinations(numbers, 2):
                scope = [f"p{person}_m{one}", f"p{person}_m{other}"]
                problem.add_constraint(scope, apart, name=f"{scope[0]}_not_m{other}")
        for number, meeting in enumerate(meetings):
            chained = self.equalities == "chain"
            for one, other in (
                itertools.pairwise(meeting) if chained else itertools.combinations(meeting, 2)
            ):
                scope = [f"p{one}_m{number}", f"p{other}_m{number}"]
                problem.add_constraint(scope, together, name=f"{scope[0]}_with_p{other}")

    def _add_events(
        self, problem: Problem, meetings: list[Meeting], diaries: dict[int, list[int]]
    ) -> None:
        _, apart = self._hard_tables()
        for number, meeting in enumerate(meetings):
            problem.add_variable(f"m{number}", range(self.slots))
            problem.add_constraint(f"m{number}", sum(meeting.values()), name=f"m{number}_wish")
        clashes = {pair for each in diaries.values() for pair in itertools.combinations(each, 2)}
        for one, other in sorted(clashes):
            problem.add_constraint([f"m{one}", f"m{other}"], apart, name=f"m{one}_not_m{other}")

    def _hard_tables(self) -> tuple[Array, Array]:
        same, forbidden = np.eye(self.slots, dtype=bool), forbidding_cost(self.objective)
        return np.where(same, 0, forbidden), np.where(same, forbidden, 0)
