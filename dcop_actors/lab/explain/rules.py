"""What a conflict is made of: the hard side of all the constraints that share one name."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import forbidding_cost
from dcop_actors.model.problem import COST_BELOW, Problem
from dcop_actors.model.problem_access import (
    add_table,
    assignment_at,
    constraints_of,
    cutoff_of,
    set_cutoff,
    with_constraints,
)
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.stating.sums import SumCosts

Indices = Mapping[str, int]


@dataclass(eq=False)
class Rule:
    name: str
    pieces: Sequence[Constraint]
    bounded: Problem | None = None
    """Only for `cost_below`, whose pieces are all that has a cost: the problem of these alone."""
    scope: tuple[str, ...] = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        self.scope = tuple(dict.fromkeys(name for each in self.pieces for name in each.scope))

    def is_broken(self, indices: Indices) -> bool:
        if self.bounded is not None:
            return self.bounded.cost(assignment_at(self.bounded, indices)) == math.inf
        return any(
            piece.table.cost([indices[name] for name in piece.scope]) is None
            for piece in self.pieces
        )


def hard_rules(problem: Problem) -> list[Rule]:
    """Without their costs, so that the first allowed assignment ends a run."""
    stripped: dict[CostTable, CostTable] = {}
    pieces: dict[str, list[Constraint]] = {}
    for each in constraints_of(problem):
        if each.table.forbidden is not None:
            if each.table not in stripped:
                stripped[each.table] = _without_costs(each.table)
            pieces.setdefault(each.name, []).append(replace(each, table=stripped[each.table]))
    return [Rule(name, own) for name, own in pieces.items()]


def cost_rules(problem: Problem) -> list[Rule]:
    """One for `cost_below`, if the problem has that."""
    if cutoff_of(problem) is None:
        return []
    costly = [each for each in constraints_of(problem) if each.table.costs.any()]
    return [Rule(COST_BELOW, costly, with_constraints(problem, costly))]


def _without_costs(table: CostTable) -> CostTable:
    zeros = np.zeros(table.costs.size, np.int64)
    if isinstance(table, FunctionCosts):
        function, infinity = table.function, forbidding_cost(table.objective)
        return replace(
            table, costs=zeros, function=lambda *at: infinity if function(*at) == infinity else 0
        )
    assert table.forbidden is not None
    if isinstance(table, SumCosts) and table.totals is not None and not table.forbidden[:-1].any():
        return replace(table, costs=zeros[:2], forbidden=table.forbidden[-2:], totals=None)
    return replace(table, costs=zeros) if table.costs.any() else table


def problem_of(whole: Problem, rules: Collection[Rule]) -> Problem:
    """These rules alone, on their own variables alone."""
    problem, variables = Problem(whole.name, whole.objective), whole.variables
    for name in dict.fromkeys(name for rule in rules for name in rule.scope):
        problem.add_variable(name, variables[name].domain, owner=variables[name].owner)
    for rule in rules:
        for piece in rule.pieces:
            add_table(problem, piece.name, piece.scope, piece.table, piece.owner)
    if any(rule.bounded for rule in rules) and (cutoff := cutoff_of(whole)) is not None:
        set_cutoff(problem, cutoff)
    return problem


class RuleGraph:
    """Rules are neighbours where they share a variable."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        self.on: dict[str, list[Rule]] = {}
        for rule in rules:
            for name in rule.scope:
                self.on.setdefault(name, []).append(rule)

    def outwards_from(self, start: Iterable[Rule]) -> Iterator[Rule]:
        """Those, and then all that is connected to them, the nearest first."""
        queue = list(start)
        seen, visited = set(queue), set()
        for rule in queue:
            yield rule
            for name in rule.scope:
                if name not in visited:
                    visited.add(name)
                    queue += (met := [other for other in self.on[name] if other not in seen])
                    seen.update(met)

    def components_of(self, some: Iterable[Rule]) -> list[list[Rule]]:
        components, seen = [], set[Rule]()
        for rule in some:
            if rule not in seen:
                components.append(component := list(self.outwards_from([rule])))
                seen.update(component)
        return components
