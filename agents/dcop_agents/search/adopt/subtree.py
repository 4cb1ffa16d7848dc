"""What an agent of the ADOPT family knows of its subtree's cost, in its one current context.

The context always has a value for the whole separator, at first a guess. So every bound is true
of the context that it is sent with, however stale that is, and within a context bounds only
narrow. Those of a child are dropped when a value that its subtree depends on changes.
"""

from operator import add

from dcop_actors import FORBIDDEN, Assignment, Role
from dcop_agents.search.adopt.own_costs import OwnCosts
from dcop_protocols.adopt import Cost


class Branch:
    """One child's reports, for each value of this agent, and its threshold."""

    def __init__(self, child: str, separator: tuple[str, ...], size: int) -> None:
        self.child, self.separator = child, frozenset(separator)
        self._no_lower, self._no_upper = [0] * size, [FORBIDDEN] * size
        self.threshold = self.told_threshold = -1
        self.above: list[tuple[int, str]] | None = None
        """The ancestors in the child's contexts, each with its place there."""
        self.forget()

    def forget(self) -> None:
        self.is_blank = True
        self.lower = self._no_lower.copy()
        self.upper = self._no_upper.copy()
        self.solutions: dict[int, Assignment] = {}


class Subtree:
    """`lower` is the papers' LB(d), and may pass FORBIDDEN. `best` is the value behind their UB."""

    def __init__(self, role: Role) -> None:
        tree = role.tree
        self._variable = role.variable
        self.own_costs = OwnCosts(role)
        above = [] if tree.parent is None else [tree.parent, *tree.separator]
        self.context = dict.fromkeys(above, 0)
        self.counters = dict.fromkeys(above, 0)
        self.has_new_counters = True
        """Since the parent was last told of them."""
        self.branches = [
            Branch(child, tree.child_separators[child], len(role.domain)) for child in tree.children
        ]
        self._by_child = {branch.child: branch for branch in self.branches}
        self.is_stale = self._costs_have_changed = True
        """Whether the bounds await `refresh`."""
        self._costs: list[int] = []
        self._least_cost = self._cheapest = 0
        self.lower: list[int] = []
        self.lower_bound, self.upper_bound, self.best = 0, FORBIDDEN, 0

    def hear(self, name: str, value: int, counter: int) -> bool:
        """Take an ancestor's value if it is newer. Return whether the context now has it."""
        if counter <= self.counters[name]:
            return value == self.context[name]
        self.counters[name] = counter
        self.has_new_counters = True
        if value != self.context[name]:
            self.context[name] = value
            self.is_stale = True
            if name in self.own_costs.depends_on:
                self._costs_have_changed = True
            for branch in self.branches:
                if not branch.is_blank and name in branch.separator:
                    branch.forget()
        return True

    def take(self, cost: Cost) -> None:
        """A child's report. It is also how an agent hears of ancestors that are no neighbours."""
        branch, context, theirs = self._by_child[cost.sender], cost.context, cost.counters
        if branch.above is None:
            branch.above = [*enumerate(context)][1:]  # this agent comes first
        fits, counters = True, self.counters
        for at, name in branch.above:
            if theirs[at] != counters[name]:
                fits &= self.hear(name, context[name], theirs[at])
        if not fits:
            return
        own = context[self._variable]
        if (rise := cost.lower_bound - branch.lower[own]) > 0:
            branch.is_blank = False
            branch.lower[own] += rise
            if not self.is_stale:
                lower = self.lower
                was_least = lower[own] == self.lower_bound
                lower[own] += rise
                if was_least:
                    self.lower_bound = min(lower)
        if cost.solution and cost.upper_bound < branch.upper[own]:
            branch.is_blank = False
            branch.upper[own], branch.solutions[own] = cost.upper_bound, cost.solution
            if not self.is_stale:
                self._consider(own)

    def delete(self, value: int) -> None:
        """Search one of the agent's own values no more, in any context."""
        self.own_costs.forbid(value)
        self._costs_have_changed = True
        if not self.is_stale:
            self.lower[value] += FORBIDDEN
            self.lower_bound = min(self.lower)

    def refresh(self) -> None:
        """Bring stale bounds up to date."""
        if self._costs_have_changed:
            self._costs, self._least_cost, self._cheapest = self.own_costs.given(self.context)
        self.is_stale = self._costs_have_changed = False
        self.lower, self.lower_bound = self._costs.copy(), self._least_cost
        self.upper_bound = FORBIDDEN
        if not self.branches:
            if self._least_cost < FORBIDDEN:
                self.upper_bound, self.best = self._least_cost, self._cheapest
            return
        for branch in self.branches:
            if not branch.is_blank:
                self.lower = [*map(add, self.lower, branch.lower)]
                self.lower_bound = min(self.lower)
        for value in self.branches[0].solutions:
            self._consider(value)

    def solution(self) -> Assignment:
        """The values behind `upper_bound`, depth first."""
        if self.upper_bound == FORBIDDEN:
            return {}
        solution = {self._variable: self.best}
        for branch in self.branches:
            solution |= branch.solutions[self.best]
        return solution

    def _consider(self, value: int) -> None:
        cost = self._costs[value]
        for branch in self.branches:
            cost += branch.upper[value]
        if cost < self.upper_bound:
            self.upper_bound, self.best = cost, value
