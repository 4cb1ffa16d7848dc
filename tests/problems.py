"""Problems for tests, and their optima by plain enumeration in exact arithmetic."""

import datetime
import hashlib
import itertools
import json
import math
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from dcop_actors import Problem, load
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.stating.sums import SumCosts

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "scenarios"
SAMPLES = ROOT / "tests" / "samples"

TREES = ["min-fill", "dfs"]
SCHEDULES = ["async", "cycles", "random", "timed"]
ROUGH_NETWORK = {
    "delay": {"exponential": 0.02},
    "bandwidth": "20kB",
    "loss": 0.3,
    "check_time": 1e-4,
}

seeds = st.integers(0, 999)
runs = st.fixed_dictionaries(
    {"tree": st.sampled_from(TREES), "schedule": st.sampled_from(SCHEDULES), "seed": seeds}
).map(lambda run: run | {"network": ROUGH_NETWORK} if run["schedule"] == "timed" else run)

DOMAINS = [[0], [0, 1], [-1, 5, 2], ["R", "G", "B"], [True, False], [0.5, "x", 7]]
COSTS = [
    st.integers(0, 2),
    st.integers(-100, 100),
    st.integers(-(10**5), 10**5),
    st.integers(-999, 999).map(lambda n: Fraction(n, 100)),
    st.sampled_from([0, 1, 2**31, 2**55 + 1, -(2**55) - 3]),
]
# Made once, as hypothesis takes longer to validate a new strategy than to draw from it.
WITH_FORBIDDEN = {
    cost: st.one_of(cost, cost.map(abs), cost.map(lambda c: -c), st.none()) for cost in COSTS
}


def repeats(count):
    """So many under the profile `full`, and in proportion under the others."""
    return max(count * settings().max_examples // 100, 2)


def examples(count):
    return settings(max_examples=repeats(count))


@dataclass
class Case:
    objective: str
    domains: dict
    owners: dict
    constraints: list  # of (scope, {tuple: exact cost, or None where forbidden})

    def problem(self):
        problem = Problem(objective=self.objective)
        for name, domain in self.domains.items():
            problem.add_variable(name, domain, owner=self.owners[name])
        infinity = math.inf if self.objective == "min" else -math.inf
        for scope, rows in self.constraints:
            costs = {key: infinity if c is None else number(c) for key, c in rows.items()}
            problem.add_constraint(scope, costs)
        return problem

    def score(self, assignment):
        costs = [rows[tuple(assignment[n] for n in scope)] for scope, rows in self.constraints]
        return None if None in costs else sum(costs)

    def optimum(self):
        scores = [self.score(assignment) for assignment in assignments(self.domains)]
        best = min if self.objective == "min" else max
        return best((score for score in scores if score is not None), default=None)


def number(cost):
    return float(cost) if isinstance(cost, Fraction) else cost


def assignments(domains):
    return [dict(zip(domains, row, strict=True)) for row in itertools.product(*domains.values())]


@st.composite
def cases(draw):
    names = [f"v{at}" for at in range(draw(st.integers(1, 7)))]
    domains = {name: draw(st.sampled_from(DOMAINS)) for name in names}
    owners = {name: draw(st.sampled_from([None, "ann", "ben"])) for name in names}
    cost = draw(st.sampled_from(COSTS))
    if draw(st.booleans()):
        cost = WITH_FORBIDDEN[cost]
    constraints = []
    for _ in range(draw(st.integers(0, 10))):
        scope = draw(st.permutations(names))[: draw(st.sampled_from([2, 2, 2, 1, 3, 4, 0]))]
        rows = itertools.product(*(domains[name] for name in scope))
        constraints.append((scope, {row: draw(cost) for row in rows}))
    return Case(draw(st.sampled_from(["min", "max"])), domains, owners, constraints)


def colouring(graph, colours=2):
    """One unit of cost for each edge with the same colour at both ends."""
    problem = Problem()
    for node in graph:
        problem.add_variable(str(node), range(colours))
    for edge in graph.edges:
        problem.add_constraint(list(map(str, edge)), np.eye(colours, dtype=int))
    return problem


def loose(*names):
    """Unconstrained variables, for roles that only pass messages."""
    problem = Problem()
    for name in names:
        problem.add_variable(name, [0, 1])
    return problem


ODD_VALUES = (
    *((0, ("a", None)), None, datetime.date(2030, 1, 2), datetime.datetime(2030, 1, 2, 9, 30)),
    *(datetime.time(9, 30), datetime.timedelta(hours=1)),
)


def odd_values():
    """A chain of numbered variables, in which each is best at its own one of `ODD_VALUES`."""
    problem = Problem()
    for at, best in enumerate(ODD_VALUES):
        problem.add_variable(at, ODD_VALUES)
        problem.add_constraint(at, {best: 0}, default=1e20)
        if at:
            problem.add_constraint([at - 1, at], lambda one, other: 0.5 + (one == other))
    return problem


def all_costs(path):
    """What a file says each complete assignment costs, keyed by its values."""
    problem = load(path).problem
    domains = {name: variable.domain for name, variable in problem.variables.items()}
    return {tuple(each.values()): problem.cost(each) for each in assignments(domains)}


def fingerprint(problem):
    """Equal for problems with the same variables, owners and tables, in the same order."""
    variables = [(v.name, list(v.domain), v.owner) for v in problem.variables.values()]
    constraints = [(c.scope, *_content(c.table)) for c in constraints_of(problem)]
    content = json.dumps([problem.objective, variables, constraints])
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _content(table):
    return _summed(table) if isinstance(table, SumCosts) else _nested(table)


def _summed(table):
    """Its amounts, and the cost of each total that they reach, or None, in the user's units."""
    terms, examples = [], {0: ()}
    for base, steps in zip(table.bases, table.amounts, strict=True):
        terms.append(own := [base + each * table.step for each in steps])
        examples = {
            total + amount: (*indices, at)
            for total, indices in examples.items()
            for at, amount in enumerate(own)
        }
    costs = {total: table.cost(examples[total]) for total in sorted(examples)}
    by_total = [(float(total), None if c is None else float(c)) for total, c in costs.items()]
    return [list(map(float, own)) for own in terms], by_total


def _nested(table):
    costs = [table.cost(at) for at in np.ndindex(table.shape)]
    allowed = np.array([cost or 0 for cost in costs], table.costs.dtype).reshape(table.shape)
    forbidden = np.array([cost is None for cost in costs]).reshape(table.shape)
    return (allowed + 0).tolist(), bool(forbidden.any()) and forbidden.tolist()


def assert_is_proved(result, case):
    if (optimum := case.optimum()) is None:
        assert (result.status, result.cost, result.assignment) == ("infeasible", None, None)
    else:
        assert result.status == "optimal"
        assert case.score(result.assignment) == optimum
        assert result.lower_bound == result.cost == result.upper_bound == number(optimum)


def brackets(bounds, optimum):
    lower, upper = bounds["lower_bound"], bounds["upper_bound"]
    return (lower is None or lower <= optimum) and (upper is None or optimum <= upper)
