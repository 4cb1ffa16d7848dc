"""Random problems that mix tables with global constraints, and their costs in exact arithmetic."""

import contextlib
import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from unittest import mock

from hypothesis import strategies as st

from dcop_actors.model.forms import layout
from tests.problems import Case, number

DOMAINS = [[0], [0, 1], [0, 1], [-1, 2, 1], ["R", 1, 0], [True, False], [0.5, 1, 2]]
AMOUNTS = [
    st.integers(0, 1),
    st.integers(0, 4),
    st.integers(-5, 5).map(lambda n: 3 * n),
    st.integers(-30, 30).map(lambda n: Fraction(n, 10)),
    st.integers(0, 10**7),
]
COSTS = [
    st.integers(0, 9),
    st.integers(-50, 50),
    st.integers(-99, 99).map(lambda n: Fraction(n, 4)),
]
COSTS_OF_TOTALS = [
    lambda total: max(total - 2, 0) * 3,
    lambda total: -abs(total),
    lambda total: math.floor(total) % 3,
    lambda total: None if math.floor(total) % 2 else min(total, 5) ** 2 % 1000,
]


@dataclass
class SumCase:
    terms: dict  # an amount for each value of each variable
    limits: dict
    cost: object

    def add_to(self, problem, infinity):
        def cost(total):
            exact = self.cost(Fraction(str(total)))
            return infinity if exact is None else number(exact)

        terms = {name: list(map(number, own.values())) for name, own in self.terms.items()}
        limits = {key: number(limit) for key, limit in self.limits.items()}
        problem.add_sum(terms, cost=self.cost and cost, **limits)

    def score(self, assignment):
        total, limits = sum(own[assignment[n]] for n, own in self.terms.items()), self.limits
        is_within = limits.get("at_least", total) <= total <= limits.get("at_most", total)
        if not is_within or total != limits.get("equals", total):
            return None
        return self.cost(total) if self.cost else 0


@dataclass
class DifferentCase:
    scope: list
    weight: object

    def add_to(self, problem, infinity):
        problem.add_all_different(self.scope, weight=number(self.weight))

    def score(self, assignment):
        pairs = itertools.combinations([assignment[name] for name in self.scope], 2)
        equal = sum(one == other for one, other in pairs)
        return 0 if not equal else None if self.weight is None else equal * self.weight


@dataclass
class FunctionCase:
    scope: list
    costs: list  # which the values pick from

    def add_to(self, problem, infinity):
        def cost(*values):
            exact = self.score(dict(zip(self.scope, values, strict=True)))
            return infinity if exact is None else number(exact)

        problem.add_function(self.scope, cost)

    def score(self, assignment):
        text = "".join(str(assignment[name]) for name in self.scope)
        return self.costs[sum(at * ord(each) for at, each in enumerate(text, 1)) % len(self.costs)]


@dataclass
class GlobalCase(Case):
    global_constraints: list

    def problem(self):
        problem = super().problem()
        for each in self.global_constraints:
            each.add_to(problem, math.inf if self.objective == "min" else -math.inf)
        return problem

    def scores(self, assignment):
        """Of each constraint, in the problem's order."""
        tables = [rows[tuple(assignment[n] for n in scope)] for scope, rows in self.constraints]
        return tables + [each.score(assignment) for each in self.global_constraints]

    def score(self, assignment):
        return None if None in (costs := self.scores(assignment)) else sum(costs)


@st.composite
def global_cases(draw, kinds=("sum", "sum", "sum", "different", "function"), most_variables=6):
    names = [f"v{at}" for at in range(draw(st.integers(2, most_variables)))]
    domains = {name: draw(st.sampled_from(DOMAINS)) for name in names}
    cost = draw(st.sampled_from(COSTS))

    def scope(*arities):
        return draw(st.permutations(names))[: draw(st.sampled_from(arities))]

    tables = []
    for _ in range(draw(st.integers(0, 6))):
        on = scope(1, 1, 2, 2, 3)
        rows = itertools.product(*(domains[name] for name in on))
        is_hard = draw(st.integers(0, 5)) == 5
        tables.append((on, {row: draw(cost | st.none() if is_hard else cost) for row in rows}))
    others = []
    for kind in draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=3)):
        on = scope(9, 9, 4, 3, 3, 2, 1, 0)
        if kind == "sum":
            others.append(_sum(draw, {name: domains[name] for name in on}))
        elif kind == "different":
            weight = draw(cost | st.none())
            others.append(DifferentCase(on[:3] if weight is None else on, weight))
        else:
            others.append(FunctionCase(on, [*(draw(cost) for _ in range(6)), None]))
    objective = draw(st.sampled_from(["min", "max"]))
    return GlobalCase(objective, domains, dict.fromkeys(names), tables, others)


def _sum(draw, domains):
    amount = draw(st.sampled_from(AMOUNTS))
    terms = {name: {value: draw(amount) for value in domain} for name, domain in domains.items()}

    def reached():
        return sum(draw(st.sampled_from(list(own.values()))) for own in terms.values())

    one, other = sorted([reached(), reached()])
    choices = [{"at_most": one}, {"at_least": other}, {"equals": one}, {}]
    limits = draw(st.sampled_from([*choices, {"at_least": one, "at_most": other}]))
    has_cost = not limits or draw(st.integers(0, 3)) == 3
    return SumCase(terms, limits, draw(st.sampled_from(COSTS_OF_TOTALS)) if has_cost else None)


@contextlib.contextmanager
def every_sum_split():
    """Problems that can be enumerated would otherwise have most of their sums as one table."""
    with mock.patch.object(layout, "_SMALL_TABLES", (0,)):
        yield
