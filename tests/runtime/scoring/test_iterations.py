"""What a role can say about its iterations, and ask before and while it runs."""

import dataclasses

import pytest

from dcop_actors import FORBIDDEN, Problem, Role, RoleError, solve
from tests.problems import loose


def two_parts(objective="min"):
    problem = Problem(objective=objective)
    for name, costs in (("a", [30, 20, 10]), ("b", [3, -0.5])):
        problem.add_variable(name, range(len(costs)))
        problem.add_constraint(name, costs)
    return problem


class Stepping(Role):
    async def run(self):
        for value in range(len(self.domain)):
            with self.iteration(step=value):
                self.decide(value)


def test_a_component_that_has_finished_counts_in_later_iterations():
    iterations = solve(two_parts(), algorithm=Stepping).iterations
    bounds = [(each["step"], each["upper_bound"]) for each in iterations]
    assert bounds == [(0, 33), (1, 19.5), (2, 9.5)]


def test_a_role_without_iterations_has_none():
    assert solve(two_parts()).to_dict()["iterations"] is None


@pytest.mark.parametrize(
    ("objective", "cost", "within"),
    [
        ("min", 9.5, 100),  # in tenths, above the -0.5 that was shifted away
        ("min", 9.59, 100),
        ("min", -0.6, -1),
        ("min", 33, FORBIDDEN),
        ("max", 33, 0),
        ("max", 30.5, 25),
        ("max", float("inf"), -1),
    ],
)
def test_a_users_cost_is_converted_for_the_role(objective, cost, within):
    seen = set()

    class Asking(Role):
        async def run(self):
            seen.add(self.cost_within(cost))
            self.decide(0)

    solve(two_parts(objective), algorithm=Asking)
    assert seen == {within}


def test_fitted_parameters_reach_the_agents_and_the_result():
    class Fitting(Role):
        @dataclasses.dataclass(frozen=True)
        class Parameters:
            value: int = 0

        @classmethod
        def fitted(cls, parameters, outlook):
            assert 2**29 < outlook.memory < 2**31
            assert outlook.domain_sizes.keys() == outlook.positions.keys() == {"a", "b"}
            value = len(outlook.positions) - outlook.entry_bytes
            return dataclasses.replace(parameters, value=value)

        async def run(self):
            self.decide(self.parameters.value)

    result = solve(loose("a", "b"), algorithm=Fitting, memory_limit="1GiB")
    assert (result.parameters, result.assignment) == ({"value": 1}, {"a": 1, "b": 1})


@pytest.mark.parametrize("method", ["fitted", "is_exact_with", "entries_held"])
def test_a_class_method_that_raises_is_the_roles_error(method):
    broken = type("Broken", (Stepping,), {method: classmethod(lambda *_: 1 / 0)})
    with pytest.raises(RoleError, match=f"Broken.{method} failed: ZeroDivisionError"):
        solve(two_parts(), algorithm=broken)


def test_fitted_must_return_parameters():
    forgetful = type("Forgetful", (Stepping,), {"fitted": classmethod(lambda *_: None)})
    with pytest.raises(RoleError, match="must return its Parameters"):
        solve(two_parts(), algorithm=forgetful)
