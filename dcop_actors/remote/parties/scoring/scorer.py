"""What assignments cost, of which each party knows only its own values.

A party is sent the values of the others' variables in the constraints that it counts, and no more.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.costs import plain_number, total_of
from dcop_actors.model.domain import Value
from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.problem import COST_BELOW
from dcop_actors.model.problem_access import constraints_of, costs_at, cutoff_of, with_constraints
from dcop_actors.model.scaling.tables import rounded_functions
from dcop_actors.model.slices import Slice
from dcop_actors.model.table import Table, uncounted_cost
from dcop_actors.remote.parties.group import PartyGroup
from dcop_actors.remote.parties.sums import Sums
from dcop_actors.remote.parties.view import View
from dcop_actors.runtime.scoring.claims import Solution, is_best_everywhere
from dcop_actors.runtime.scoring.rounds import RunningTotal

INCOMPLETE = 1 << 100
"""No assignment in which every variable has a value totals this much, however many it breaks."""

Values = dict[str, int]


class JointScorer:
    def __init__(self, group: PartyGroup, sums: Sums, view: View, posed: Posed) -> None:
        self._group, self._sums, problem = group, sums, view.problem
        self._variables = variables = problem.variables
        self.own = [name for name, each in variables.items() if each.owner == group.name]
        self._numbers = numbers = view.counted_by[group.place]
        self._tables = [posed.originals[at] for at in numbers]
        self._constraints = constraints = constraints_of(problem)
        self._counted = with_constraints(problem, (constraints[at] for at in numbers))
        tables_on: dict[str, list[Table]] = {name: [] for name in self.own}
        for table in self._tables:
            for name in table.scope:
                tables_on.setdefault(name, []).append(table)
        self._slices = {at: Slice(variables[at], tuple(on), {}) for at, on in tables_on.items()}
        self._wanted_by = {
            place: {name for at in theirs for name in constraints[at].scope}.intersection(self.own)
            for place, theirs in view.counted_by.items()
        } | {group.place: set(self.own)}

    def with_others(self, trials: Sequence[Values]) -> list[Values]:
        """Each trial has the changes of this party's values since the one before. Add theirs."""
        group = self._group

        def changes_for(place: int) -> dict[int, Values]:
            wanted = self._wanted_by[place]
            parts = ({at: each[at] for at in each.keys() & wanted} for each in trials)
            return {number: part for number, part in enumerate(parts) if part}

        joined: list[Values] = [{} for _ in trials]
        for place, changes in group.exchange(dict[int, Values], changes_for).items():
            with group.reading(place):
                for number, values in changes.items():
                    self.check(values, group.names[place])
                    joined[number] |= values
        return joined

    def check(self, values: Values, owner: str) -> None:
        for name, index in values.items():
            variable = self._slices[name].variable
            if variable.owner != owner or not 0 <= index < len(variable.domain):
                raise ValueError(f"index {index} for {name!r}, which has no such value")

    def totals(self, trials: Iterable[Values]) -> list[int]:
        """Of the whole problem, and past FORBIDDEN for each further constraint that is broken."""
        running, own = RunningTotal(self._slices), []
        for changes in trials:
            running.change(changes)
            own.append(running.total if running.is_complete else INCOMPLETE)
        return self._sums.totals(own)

    def rounded_functions(self) -> int:
        return int(self._sums.total(rounded_functions(self._tables)))

    def solution(self, values: Values) -> Solution:
        """Of an assignment whose total is allowed."""
        own = total_of(costs_at(self._counted, values))
        exact = Fraction(self._sums.total(Fraction(own or 0)))
        bound = cutoff_of(self._counted)
        is_too_dear = bound is not None and exact >= Fraction(repr(bound))

        def is_best() -> bool:
            return not self._sums.total(not is_best_everywhere(self._counted, values))

        cost = math.inf if is_too_dear else plain_number(exact)
        return Solution(self._assignment(values), cost, is_best)

    def closest(self, values: Values) -> dict[str, Any]:
        """Another party's constraint goes by that party's name and a number."""
        costs = zip(self._numbers, self._tables, strict=True)
        own = [at for at, table in costs if uncounted_cost(table, values) == FORBIDDEN]
        broken: dict[str, None] = {}
        for place, numbers in self._group.tell_all(list[int], own).items():
            with self._group.reading(place):
                broken |= dict.fromkeys(self._constraints[at].name for at in numbers)
        return {"assignment": self._assignment(values), "broken": [*broken] or [COST_BELOW]}

    def _assignment(self, values: Mapping[str, int]) -> dict[str, Value]:
        return {name: self._variables[name].domain[values[name]] for name in self.own}
