import math

import pytest

from dcop_actors import FORBIDDEN, Message, Problem, Role, RoleError, solve
from tests.problems import loose


def verdict(choices, bounds, objective="min", with_tree=False, ceilings=(), is_exact=False):
    """Two components, a-b and c. Internally a costs 0, 10 or FORBIDDEN, and c 0 or 20."""
    sign = 1 if objective == "min" else -1
    problem = Problem(objective=objective)
    for name, costs in (("a", [-1, 0, math.inf]), ("b", [0]), ("c", [-2.5, -0.5])):
        problem.add_variable(name, range(len(costs)))
        problem.add_constraint(name, [sign * cost for cost in costs])
    problem.add_constraint(["a", "b"], lambda a, b: 0)

    class Claiming(Role):
        needs_tree = with_tree
        exact = is_exact

        async def run(self):
            if self.variable in choices:
                self.decide(choices[self.variable])
            if self.variable in bounds:
                self.report_lower_bound(bounds[self.variable])
            if self.variable in ceilings:
                self.report_upper_bound(ceilings[self.variable])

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


def test_upper_bounds_count_once_every_component_has_one():
    assert verdict(WORST, {}, ceilings={"a": 5}) == ("feasible", None, -0.5, -0.5)
    ceilings = {"a": 5, "b": 7, "c": 0}
    assert verdict(WORST, {}, ceilings=ceilings) == ("feasible", None, -0.5, -3)
    assert verdict({**WORST, "a": 2}, {}, "max", ceilings=ceilings) == ("unknown", 3, None, None)


def test_bounds_that_cross_are_a_failure():
    with pytest.raises(RoleError, match="opposite bound is -3"):
        verdict(WORST, {"a": 6}, ceilings={"a": 5, "c": 0})


def test_an_exact_role_is_taken_at_its_word_only_if_it_reports_no_bound():
    assert verdict(WORST, {}, is_exact=True) == ("optimal", -0.5, -0.5, -0.5)
    assert verdict({**WORST, "a": 2}, {}, is_exact=True)[0] == "infeasible"
    assert verdict(WORST, {"a": 0}, is_exact=True)[0] == "feasible"


class Tick(Message):
    pass


class Ticking(Role):
    messages = (Tick,)
    needs_tree = False
    exact = True

    async def run(self):
        self.decide(0)
        self.send(self.variable, Tick())
        await self.receive(Tick)


def test_exactness_vouches_for_no_stopped_run_and_no_mix():
    problem = loose("a", "b")
    assert solve(problem, algorithm=Ticking).status == "optimal"
    assert solve(problem, algorithm=Ticking, max_cycles=0).status == "feasible"
    assert solve(problem, algorithm=Ticking, roles={"a": Ticking}).status == "feasible"


@pytest.mark.parametrize("assignment", [{"a": 2}, {"a": -1}, {"nobody": 0}])
def test_a_reported_assignment_must_be_one(assignment):
    class Wild(Role):
        async def run(self):
            self.report_assignment(assignment)

    with pytest.raises(RoleError, match="no such value"):
        solve(loose("a"), algorithm=Wild)
