"""What the agents' current values cost, and which of the user's constraints they break.

A decision touches only the constraints on its variable. The total is added exactly, as
`Problem.cost` adds it. It is not given while a value is missing, as the first few totals would
then be the costs of single constraints.
"""

import functools
from decimal import Decimal

from dcop_actors.model.costs import EXACTLY, Cost, as_written, plain_number
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.forms.posed import Posed
from dcop_actors.model.problem import COST_BELOW, Problem
from dcop_actors.model.problem_access import constraints_of, cutoff_of, indices_of
from dcop_actors.observe.trace.current_costs import CurrentCost, CurrentCosts
from dcop_actors.observe.trace.records import (
    BROKEN,
    COSTLY,
    FINE,
    NOT_CALLED,
    UNDECIDED,
    Amount,
    Change,
    Score,
)
from dcop_actors.runtime.result import Result, best_values

_written = functools.lru_cache(1 << 13)(as_written)


class _Constraint:
    __slots__ = ("cost", "current", "missing", "number", "state")

    def __init__(self, number: int, current: CurrentCost, missing: int) -> None:
        self.number, self.current, self.missing = number, current, missing
        self.state = UNDECIDED
        self.cost: Cost | None = None


class Scorer:
    """Single constraints' costs are given only with `show_costs`."""

    def __init__(self, problem: Problem, posed: Posed, show_costs: bool) -> None:
        self._problem, self._show_costs = problem, show_costs
        constraints, cutoff = constraints_of(problem), cutoff_of(problem)
        self.scopes = [(each.name, each.scope) for each in constraints]
        """By name. The bound on the total, if there is one, is the last."""
        self._cutoff = None if cutoff is None else Decimal(repr(cutoff))
        if cutoff is not None:
            self.scopes.append((COST_BELOW, ()))
        self._on: dict[str, list[tuple[_Constraint, int]]] = {at: [] for at in problem.variables}
        self._values: dict[str, int] = {}
        self._whole, self._decimals = 0, Decimal()
        self._broken, self._cutoff_state = 0, UNDECIDED
        self._changes: list[Change] = []
        self._given_total: Amount | None = None
        self._not_called: list[int] = []
        costs = CurrentCosts(problem.objective, posed.scale)
        for number, (stated, table) in enumerate(zip(constraints, posed.originals, strict=True)):
            checkpoint()
            if (current := costs.of(stated.table, table)) is None:
                self._not_called.append(number)
                self._changes.append((number, NOT_CALLED, None))
                continue
            constraint = _Constraint(number, current, len(stated.scope))
            for axis, name in enumerate(stated.scope):
                self._on[name].append((constraint, axis))
            if not stated.scope:
                self._look_up(constraint)

    def decide(self, variable: str, index: int) -> None:
        before = self._values.get(variable)
        if before == index or variable not in self._on:  # a helper is in none of the user's
            return
        self._values[variable] = index
        for constraint, axis in self._on[variable]:
            constraint.current.change(axis, before or 0, index)
            if before is None:
                constraint.missing -= 1
            if not constraint.missing:
                self._look_up(constraint)

    def changes(self) -> Score | None:
        """What has changed since the last call, if anything has."""
        total = self._total()
        if not self._changes and total == self._given_total:
            return None
        changes, self._changes, self._given_total = self._changes, [], total
        return Score(total, changes)

    def end_on(self, result: Result) -> Score | None:
        """The changes once all have the result's values, or else those that came closest."""
        if (assignment := best_values(result)) is not None:
            for variable, index in indices_of(self._problem, assignment).items():
                self.decide(variable, index)
        broken = set(result.closest["broken"] if result.closest else ())
        for number in self._not_called:
            if self.scopes[number][0] in broken:
                self._broken += 1
                self._changes.append((number, BROKEN, None))
        # Only the last state of each: those on the way were never the agents'.
        self._changes = list({change[0]: change for change in self._changes}.values())
        return self.changes()

    def _look_up(self, constraint: _Constraint) -> None:
        cost, before = constraint.current.cost(), constraint.cost
        if cost == before and constraint.state != UNDECIDED:
            return
        if type(cost) is int and type(before) is int:  # by far the commonest
            self._whole += cost - before
        else:
            self._add(cost, 1)
            self._add(before, -1)
            self._broken += (cost is None) - (constraint.state == BROKEN)
        state = BROKEN if cost is None else _state_of(cost, constraint.current.best)
        if self._show_costs:
            shown = None if cost is None else amount(_written(cost))
            self._changes.append((constraint.number, state, shown))
        elif state != constraint.state:
            self._changes.append((constraint.number, state, None))
        constraint.cost, constraint.state = cost, state

    def _add(self, cost: Cost | None, sign: int) -> None:
        if not cost:
            return
        if isinstance(exact := _written(cost), int):
            self._whole += sign * exact
        else:
            self._decimals = EXACTLY.fma(exact, sign, self._decimals)

    def _total(self) -> Amount | None:
        total: int | Decimal | None = None
        if not self._broken and len(self._values) == len(self._on):
            total = EXACTLY.add(self._decimals, self._whole) if self._decimals else self._whole
        if self._cutoff is not None and not self._not_called:
            state = UNDECIDED if total is None else BROKEN if total >= self._cutoff else FINE
            if state != self._cutoff_state:
                self._cutoff_state = state
                self._changes.append((len(self.scopes) - 1, state, None))
        return amount(total)


def _state_of(cost: Cost, best: Cost | None) -> int:
    if cost == best:
        return FINE
    is_noise = type(cost) is float and best is not None and _written(cost) == _written(best)
    return FINE if is_noise else COSTLY


def amount(exact: Cost | Decimal | None) -> Amount | None:
    """msgpack holds no whole number beyond 64 bits."""
    cost = plain_number(exact) if isinstance(exact, Decimal) else exact
    return str(cost) if isinstance(cost, int) and not -(2**63) <= cost < 2**63 else cost
