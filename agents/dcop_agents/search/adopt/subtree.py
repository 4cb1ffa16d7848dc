"""What an agent of the ADOPT family knows of its subtree's cost, in its one current context.

The context always has a value for the whole separator, at first a guess. So every bound is true
of the context that it is sent with, however stale that is, and within a context bounds only
narrow. Those of a child are dropped when a value that its subtree depends on changes.
"""

import functools
from collections.abc import Callable, Iterable, Mapping
from operator import add, itemgetter
from typing import Any

from dcop_actors import FORBIDDEN, Assignment, Role, Table
from dcop_agents.search.solutions import joined
from dcop_protocols.adopt import Cost

_LINES_KEPT = 256


class Branch:
    """One child's reports, for each value of this agent."""

    __slots__ = ("child", "is_blank", "lower", "separator", "solutions", "upper")

    def __init__(self, child: str, separator: tuple[str, ...], size: int) -> None:
        self.child, self.separator = child, frozenset(separator)
        self.forget(size)

    def forget(self, size: int) -> None:
        self.is_blank = True
        self.lower = [0] * size
        self.upper = [FORBIDDEN] * size
        self.solutions: dict[int, Assignment] = {}


class Subtree:
    """`lower` is the papers' LB(d), and may pass FORBIDDEN. `best` is the value behind their UB."""

    def __init__(self, role: Role) -> None:
        tree = role.tree
        self._variable, self._size = role.variable, len(role.domain)
        self.own_costs = OwnCosts(role)
        above = [] if tree.parent is None else [tree.parent, *tree.separator]
        self.context = dict.fromkeys(above, 0)
        self.counters = dict.fromkeys(above, 0)
        self.branches = [
            Branch(child, tree.child_separators[child], self._size) for child in tree.children
        ]
        self._by_child = {branch.child: branch for branch in self.branches}
        self._costs: list[int] = []
        self._has_changed = self._costs_have_changed = True
        self.lower: list[int] = []
        self.upper_bound, self.best = FORBIDDEN, 0

    def hear(self, name: str, value: int, counter: int) -> bool:
        """Take an ancestor's value if it is newer. Return whether the context now has it."""
        if counter <= self.counters[name]:
            return value == self.context[name]
        self.counters[name] = counter
        if value != self.context[name]:
            self.context[name] = value
            self._has_changed = True
            if name in self.own_costs.depends_on:
                self._costs_have_changed = True
            for branch in self.branches:
                if not branch.is_blank and name in branch.separator:
                    branch.forget(self._size)
        return True

    def take(self, cost: Cost) -> None:
        """A child's report. It is also how an agent hears of ancestors that are no neighbours."""
        fits, context, counters = True, cost.context, self.counters
        for name, counter in zip(context, cost.counters):  # noqa: B905 (a keyword slows it)
            if counter != counters.get(name, counter):
                fits &= self.hear(name, context[name], counter)
        if not fits:
            return
        branch, own = self._by_child[cost.sender], context[self._variable]
        if (rise := cost.lower_bound - branch.lower[own]) > 0:
            branch.is_blank = False
            branch.lower[own] += rise
            if not self._has_changed:
                self.lower[own] += rise
        if cost.solution and cost.upper_bound < branch.upper[own]:
            branch.is_blank = False
            branch.upper[own], branch.solutions[own] = cost.upper_bound, cost.solution
            if not self._has_changed:
                self._consider(own)

    def delete(self, value: int) -> None:
        """Search one of the agent's own values no more, in any context."""
        self.own_costs.forbid(value)
        self._costs_have_changed = True
        if not self._has_changed:
            self.lower[value] += FORBIDDEN

    def refresh(self) -> bool:
        """Bring the bounds up to date. Return whether the context is a new one."""
        if not self._has_changed:
            return False
        if self._costs_have_changed:
            self._costs = self.own_costs.given(self.context)
        self._has_changed = self._costs_have_changed = False
        self.lower, self.upper_bound = self._costs[:], FORBIDDEN
        for branch in self.branches:
            if not branch.is_blank:
                self.lower = [*map(add, self.lower, branch.lower)]
        if self.branches:
            for value in self.branches[0].solutions:
                self._consider(value)
        else:
            self._consider(self.lower.index(min(self.lower)))
        return True

    def solution(self) -> Assignment:
        if self.upper_bound == FORBIDDEN:
            return {}
        best = self.best
        return joined(self._variable, best, [branch.solutions[best] for branch in self.branches])

    def _consider(self, value: int) -> None:
        cost = self._costs[value]
        for branch in self.branches:
            cost += branch.upper[value]
        if cost < self.upper_bound:
            self.upper_bound, self.best = cost, value


class OwnCosts:
    """The papers' delta. A search reads a few lines again and again, so the latest are kept."""

    def __init__(self, role: Role) -> None:
        self._role = role
        tables = [table for table in role.tree.constraints if len(table.scope) > 1]
        self.unary = role.local_costs({}, [t for t in role.constraints if len(t.scope) < 2])
        self.depends_on = {name for table in tables for name in table.scope}
        self._look_ups = [_look_up(table, role.variable) for table in tables]
        self._checks = len(tables) * len(role.domain)

    def forbid(self, value: int) -> None:
        self.unary[value] = FORBIDDEN

    def given(self, context: Mapping[str, int]) -> list[int]:
        self._role.count_checks(self._checks)
        costs: Iterable[int] = self.unary
        for others_in, line_at in self._look_ups:
            costs = map(add, costs, line_at(others_in(context)))
        return [*costs]


def _look_up(table: Table, variable: str) -> tuple[Callable[..., Any], Callable[[Any], list[int]]]:
    others = [name for name in table.scope if name != variable]

    @functools.lru_cache(_LINES_KEPT)
    def line_at(values: Any) -> list[int]:
        context = dict(zip(others, values if len(others) > 1 else [values], strict=True))
        line: list[int] = table.given(context).to_array().tolist()
        return line

    return itemgetter(*others), line_at
