"""Agents are told the bound on the total, and may prune with it."""

from fractions import Fraction

import pytest

from dcop_actors import FORBIDDEN, Problem, Role, load, solve
from dcop_actors.model.problem_access import set_cutoff


class Pruning(Role):
    """For one variable. It does not decide if no value is below the limit."""

    needs_tree = False

    async def run(self):
        costs = self.local_costs({})
        self.report_count("limit", self.cost_limit)
        self.report_lower_bound(min(*costs, self.cost_limit))
        if min(costs) < self.cost_limit:
            self.decide(costs.index(min(costs)))


def two_parts(cost_below, one, other):
    problem = Problem()
    problem.add_variable("x", range(len(one)))
    problem.add_constraint(["x"], one)
    problem.add_constraint(["x"], other)
    set_cutoff(problem, cost_below)
    return problem


@pytest.mark.parametrize(
    ("cost_below", "one", "other", "limit", "status"),
    [
        (float("inf"), [3, 4], [4, 4], FORBIDDEN, "optimal"),
        (8, [3, 4], [4, 4], 8, "optimal"),
        (7, [3, 4], [4, 4], 7, "infeasible"),
        (0.75, [0.3, 0.4], [0.4, 0.4], 8, "optimal"),
        (0.7, [0.3, 0.4], [0.4, 0.4], 7, "infeasible"),
        (2, [-3, -2], [4, 5], 5, "optimal"),
        (1, [-3, -2], [4, 5], 4, "infeasible"),
    ],
)
def test_a_bound_that_reaches_the_limit_proves_infeasibility(cost_below, one, other, limit, status):
    result = solve(two_parts(cost_below, one, other), algorithm=Pruning)
    assert (result.metrics.counts["limit"], result.status) == (limit, status)


def test_the_upper_bound_of_a_wcsp_file_is_the_limit(write):
    file = write("p 1 2 2 7\n2\n1 0 3 0\n1 0 4 0\n", "p.wcsp")
    result = solve(load(file), algorithm=Pruning)
    assert (result.metrics.counts["limit"], result.status) == (7, "infeasible")


@pytest.mark.filterwarnings("ignore:the costs span")
def test_a_function_that_is_rounded_up_to_the_limit_proves_nothing():
    problem = two_parts(7, [3, 4], [3, 4])
    problem.add_function(["x"], lambda x: 1 - Fraction(1, 10**12), bounds=(0, 10**9))
    result = solve(problem, algorithm=Pruning)
    assert problem.cost({"x": 0}) < 7
    assert (result.status, "rounding" in result.explanation) == ("unknown", True)


def test_a_role_may_have_an_attribute_of_that_name():
    class Older(Role):
        async def run(self):
            self.cost_limit = 1
            self.decide(self.cost_limit)

    assert solve(two_parts(9, [3, 4], [4, 4]), algorithm=Older).assignment == {"x": 1}
