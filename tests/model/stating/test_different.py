import math

import pytest

from dcop_actors import InputError, Problem, solve


def meetings(count, slots, objective="min"):
    problem = Problem(objective=objective)
    for at in range(count):
        problem.add_variable(at, range(slots))
    return problem


def test_values_are_compared_and_not_their_places_in_the_domains():
    problem = Problem()
    for name, domain in {"a": [1, "x"], "b": ["x", 1.0], "c": [(1, 2), "1", "x"]}.items():
        problem.add_variable(name, domain)
    problem.add_all_different(name for name in "abc")
    assert problem.cost({"a": 1, "b": "x", "c": "1"}) == 0
    assert problem.cost({"a": 1, "b": 1.0, "c": "1"}) == math.inf
    assert problem.cost({"a": 1, "b": "x", "c": "x"}) == math.inf


@pytest.mark.parametrize(
    ("objective", "weight", "optimum"),
    [
        ("min", 0.1, 0.4),  # groups of three and two
        ("max", -0.1, -0.4),
        ("min", -0.1, -1),  # all five together
        ("max", 3, 30),
        ("min", 0, 0),
        ("min", 10**30, 4 * 10**30),
        ("min", math.inf, None),
        ("max", None, None),
    ],
)
def test_each_equal_pair_adds_the_weight(objective, weight, optimum):
    problem = meetings(5, 2, objective)
    problem.add_all_different(range(5), weight=weight)
    result = solve(problem)
    assert (result.status, result.cost) == ("infeasible" if optimum is None else "optimal", optimum)


@pytest.mark.parametrize("scope", [[], [0], 0])
@pytest.mark.parametrize("weight", [None, -2])
def test_fewer_than_two_variables_always_differ(scope, weight):
    problem = meetings(2, 1)
    problem.add_all_different(scope, weight=weight)
    assert solve(problem).cost == 0


@pytest.mark.parametrize(
    ("scope", "weight", "cause"),
    [
        ([0, 0], None, 'names variable "0" twice'),
        ([0, 2], None, 'uses unknown variable "2"'),
        ([0, 1], "5", 'has the cost "5", which is not a number'),
        ([0, 1], math.nan, "has a cost that is not a number"),
        ([0, 1], -math.inf, "has the cost -inf, which would beat every other"),
    ],
)
def test_a_slip_names_the_constraint(scope, weight, cause):
    with pytest.raises(InputError, match=f'^constraint "rooms" {cause}'):
        meetings(2, 2).add_all_different(scope, weight=weight, name="rooms")
