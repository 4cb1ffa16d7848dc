"""Random edits, made both to a `Problem` and to plain dictionaries that can be enumerated."""

import itertools
import math
import random
from fractions import Fraction

from dcop_actors import Problem
from tests.problems import number
from tests.support.global_problems import DifferentCase, GlobalCase, SumCase

MOST_VARIABLES = 6


class Edited:
    def __init__(self, seed, with_globals=False):
        self.draws = draws = random.Random(seed)
        self.problem = Problem(objective=draws.choice(["min", "min", "max"]))
        self.domains, self.tables, self.others = {}, {}, {}
        self._costs = draws.choice([range(3), range(100), range(-50, 50)])
        self._forbidden = draws.choice([0, 0.1, 0.4])
        self._edits = [self.replace_table] * 5 + [self.add_table] * 3 + [self.remove_table] * 2
        self._edits += [self.add_variable, self.remove_variable, self.narrow, self.renew_variable]
        self._edits += [self.set_sum, self.set_different] * with_globals
        for _ in range(draws.randint(2, MOST_VARIABLES)):
            self.add_variable()
        for _ in range(draws.randint(1, 8)):
            self.add_table()
        if with_globals:
            self.set_sum()

    def case(self, plan=None, switching_cost=0):
        """With what it costs to leave the plan."""
        penalty = Fraction(str(switching_cost)) * (1 if self.problem.objective == "min" else -1)
        switches = [
            ([name], {(each,): penalty * (each != plan[name]) for each in domain})
            for name, domain in self.domains.items()
            if name in (plan or ())
        ]
        tables, owners = [*self.tables.values(), *switches], dict.fromkeys(self.domains)
        others = [*self.others.values()]
        return GlobalCase(self.problem.objective, self.domains, owners, tables, others)

    def edit(self):
        for _ in range(self.draws.choice([0, 1, 1, 1, 1, 2, 3, 6])):
            self.draws.choice(self._edits)()

    def add_variable(self, name=None):
        if free := [at for at in "abcdef"[:MOST_VARIABLES] if at not in self.domains]:
            name = name or self.draws.choice(free)
            self.domains[name] = self.draws.sample(range(4), self.draws.choice([1, 2, 2, 3, 3]))
            self.problem.add_variable(name, self.domains[name], owner=self.draws.choice("xyz"))

    def remove_variable(self):
        if len(self.domains) == 1:
            return None
        self.problem.remove_variable(name := self.draws.choice([*self.domains]))
        del self.domains[name]
        self.tables = {key: each for key, each in self.tables.items() if name not in each[0]}
        for each in self.others.values():
            if isinstance(each, SumCase):
                each.terms.pop(name, None)
            elif name in each.scope:
                each.scope.remove(name)
        return name

    def renew_variable(self):
        if name := self.remove_variable():
            self.add_variable(name)

    def narrow(self):
        name = self.draws.choice([*self.domains])
        dropped = self.draws.choice(self.domains[name][1:] + self.domains[name][:-1] or [None])
        self.domains[name] = [value for value in self.domains[name] if value != dropped]
        self.problem.narrow_domain(name, self.domains[name])

    def add_table(self):
        self._set_table(f"t{self.draws.randrange(12)}", self._scope([2] * 8 + [1, 1, 3, 3, 0]))

    def replace_table(self):
        if self.tables:
            self._set_table(name := self.draws.choice([*self.tables]), self.tables[name][0])

    def remove_table(self):
        if names := [*self.tables, *(self.others.keys() & self.problem.constraints.keys())]:
            self.problem.remove_constraint(name := self.draws.choice(sorted(names)))
            del (self.tables if name in self.tables else self.others)[name]

    def set_sum(self):
        terms = {
            name: {value: self.draws.randrange(4) for value in self.domains[name]}
            for name in self._scope([3, 4, 6])
        }
        limit, name = self.draws.randrange(2 * len(terms) + 1), f"s{self.draws.randrange(2)}"
        self.others[name] = SumCase(terms, {"at_most": limit}, None)
        self.problem.add_sum(terms, at_most=limit, name=name, replace=True)

    def set_different(self):
        scope, weight = self._scope([2, 3]), self.draws.choice([None, 7])
        self.others["different"] = DifferentCase(scope, weight)
        self.problem.add_all_different(scope, weight=weight, name="different", replace=True)

    def _scope(self, arities):
        return self.draws.sample(
            [*self.domains], min(self.draws.choice(arities), len(self.domains))
        )

    def _set_table(self, name, scope):
        draws = self.draws
        unit = draws.choice([1] * 12 + [Fraction(1, 4), Fraction(1, 10), 10**12])
        rows = {
            row: None if draws.random() < self._forbidden else unit * draws.choice(self._costs)
            for row in itertools.product(*map(self.domains.get, scope))
        }
        infinity = math.inf if self.problem.objective == "min" else -math.inf
        self.tables[name] = scope, rows
        costs = {row: infinity if cost is None else number(cost) for row, cost in rows.items()}
        self.problem.set_constraint(name, scope, costs)
