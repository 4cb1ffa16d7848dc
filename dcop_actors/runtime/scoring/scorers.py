"""What a whole assignment costs, in the agents' integers and in the user's units."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, Protocol

from dcop_actors.model.constraint import Constraint
from dcop_actors.model.costs import EXACTLY, Cost, as_written, plain_number
from dcop_actors.model.domain import Value
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import assignment_at, constraints_of
from dcop_actors.model.scaling.tables import rounded_functions
from dcop_actors.model.storage.on_demand import OnDemand
from dcop_actors.model.table import Table, uncounted_cost


class Scorer(Protocol):
    @property
    def rounded_functions(self) -> int:
        """How many have so far given a cost with more decimals than the scale keeps."""

    def total(self, indices: Mapping[str, int]) -> int: ...

    def in_users_terms(self, indices: Mapping[str, int]) -> tuple[dict[Any, Value], Cost]:
        """Of an assignment whose total is allowed."""


class FullScorer:
    def __init__(self, problem: Problem, tables: Sequence[Table]) -> None:
        self._problem, self._tables = problem, tables
        self._functions = [table for table in tables if isinstance(table, OnDemand)]

    @property
    def rounded_functions(self) -> int:
        return rounded_functions(self._functions)

    def total(self, indices: Mapping[str, int]) -> int:
        return sum(uncounted_cost(table, indices) for table in self._tables)

    def in_users_terms(self, indices: Mapping[str, int]) -> tuple[dict[Any, Value], Cost]:
        assignment = assignment_at(self._problem, indices)
        return assignment, self._problem.cost(assignment)


class IncrementalScorer:
    """It looks up only what has changed since it last scored. The problem must be plain tables."""

    rounded_functions = 0

    def __init__(self, problem: Problem, tables: Sequence[Table]) -> None:
        self._domains = {name: each.domain for name, each in problem.variables.items()}
        self._on: dict[str, dict[Constraint, Table]] = {name: {} for name in self._domains}
        self._indices: dict[str, int] = {}
        self._assignment: dict[str, Value] = dict.fromkeys(self._domains)
        self._total, self._cost = 0, Decimal()
        self.amend({}, dict(zip(constraints_of(problem), tables, strict=True)))

    def amend(self, removed: Mapping[Constraint, Table], added: Mapping[Constraint, Table]) -> None:
        for constraint in removed:
            for name in constraint.scope:
                del self._on[name][constraint]
        for constraint, table in added.items():
            for name in constraint.scope:
                self._on[name][constraint] = table
        self._count(removed.items(), -1)
        self._count(added.items(), 1)

    def total(self, indices: Mapping[str, int]) -> int:
        self._move_to(indices)
        return self._total

    def in_users_terms(self, indices: Mapping[str, int]) -> tuple[dict[Any, Value], Cost]:
        self._move_to(indices)
        return self._assignment.copy(), plain_number(self._cost)

    def _move_to(self, indices: Mapping[str, int]) -> None:
        if indices == self._indices:
            return
        moved = {name: indices[name] for name, _ in self._indices.items() ^ indices.items()}
        touched = {each: table for name in moved for each, table in self._on[name].items()}
        self._count(touched.items(), -1)
        self._indices |= moved
        self._assignment |= {name: self._domains[name][at] for name, at in moved.items()}
        self._count(touched.items(), 1)

    def _count(self, tables: Iterable[tuple[Constraint, Table]], sign: int) -> None:
        indices = self._indices
        for constraint, table in tables if indices else ():
            self._total += sign * uncounted_cost(table, indices)
            cost = as_written(constraint.table.cost([indices[at] for at in constraint.scope]) or 0)
            self._cost = EXACTLY.fma(sign, cost, self._cost)
