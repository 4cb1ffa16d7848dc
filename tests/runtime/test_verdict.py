import math

import pytest

from dcop_actors import FORBIDDEN, Problem, Role, RoleError, solve


def verdict(choices, bounds, objective="min", with_tree=False):
    """Two components, a-b and c. Internally a costs 0, 10 or FORBIDDEN, and c 0 or 20."""
    sign = 1 if objective == "min" else -1
    problem = Problem(objective=objective)
    for name, costs in (("a", [-1, 0, math.inf]), ("b", [0]), ("c", [-2.5, -0.5])):
        problem.add_variable(name, range(len(costs)))
        problem.add_constraint(name, [sign * cost for cost in costs])
    problem.add_constraint(["a", "b"], lambda a, b: 0)

    class Claiming(Role):
        needs_tree = with_tree

        async def run(self):
            if self.variable in choices:
                self.decide(choices[self.variable])
            if self.variable in bounds:
                self.report_lower_bound(bounds[self.variable])

    result = solve(problem, algorithm=Claiming)
    return result.status, result.lower_bound, result.cost, result.upper_bound


WORST = {"a": 1, "b": 0, "c": 1}


def test_without_a_bound_even_the_best_assignment_is_only_feasible():
    assert verdict({"a": 0, "b": 0, "c": 0}, {}) == ("feasible", None, -3.5, -3.5)


@pytest.mark.parametrize("with_tree", [False, True])
def test_each_component_counts_its_best_bound_once(with_tree):
    bounds = {"a": 3, "b": 4, "c": 10}
    assert verdict(WORST, bounds, with_tree=with_tree) == ("feasible", -2.1, -0.5, -0.5)


def test_bounds_swap_sides_when_maximising():
    assert verdict(WORST, {"a": 4}, "max") == ("feasible", 0.5, 0.5, 3.1)


def test_a_forbidden_assignment_proves_nothing():
    assert verdict({**WORST, "a": 2}, {}) == ("unknown", None, None, None)


def test_one_infeasible_component_settles_it():
    assert verdict({}, {"c": FORBIDDEN}) == ("infeasible", None, None, None)


@pytest.mark.parametrize("bound", [31, FORBIDDEN])
def test_a_bound_that_the_assignment_refutes_is_a_failure(bound):
    with pytest.raises(RoleError, match=r"own assignment has the cost -0\.5"):
        verdict(WORST, {"a": bound})
