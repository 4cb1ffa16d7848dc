"""Keepers of global constraints, when mail is late or lost."""

import pytest

from dcop_actors import Problem, solve
from tests.agents.asynchronous.timings import ALGORITHMS, lossy
from tests.agents.keepers import best_load, drawn, knapsack, latin_square

NETWORKS = [
    {"max_cycles": 60},
    lossy(),
    lossy(0.8, seconds=15),
    {"network": {"delay": {"exponential": 0.2}}, "max_simulated": 10},
]


@pytest.mark.parametrize(("seed", "timing"), list(enumerate(NETWORKS)))
def test_a_dsa_fills_a_capacity_and_never_overshoots_it(timing, seed):
    problem = knapsack([1] * 18, start=0, at_most=6)
    result = solve(problem, algorithm="a-dsa", seed=seed, **timing)
    totals = [cost for _, cost in result.cost_by_time]
    assert None not in totals
    assert (totals, totals[-1]) == (sorted(totals), 6)


@pytest.mark.parametrize("timing", NETWORKS)
def test_a_function_admits_one_move_at_a_time(timing):
    problem = Problem(objective="max")
    for name in "abcdef":
        problem.add_variable(name, [0, 1], initial_value=0)
    problem.add_function(list("abcdef"), lambda *values: sum(values) if sum(values) < 3 else -9)
    curve = solve(problem, algorithm="a-dsa", **timing).cost_by_time
    assert [cost for _, cost in curve] == [0, 1, 2]


def test_room_that_one_keeper_holds_is_freed_when_another_refuses():
    problem = Problem(objective="max")
    for name in "abcdef":
        problem.add_variable(name, [0, 1], initial_value=0)
        problem.add_constraint([name], [0, 1])
    for scope in (scopes := ["abc", "cde", "efa"]):
        problem.add_sum(list(scope), at_most=1)
    for seed in range(5):
        values = solve(problem, algorithm="a-dsa", seed=seed, **lossy()).assignment
        full = [scope for scope in scopes if sum(map(values.get, scope)) == 1]
        assert set("".join(full)) == set("abcdef")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_latin_square_is_found_despite_loss(algorithm):
    assert solve(latin_square(4), algorithm=algorithm, **lossy(seconds=4)).cost == 0


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_agent_with_neighbours_heeds_a_function_of_its_own(algorithm):
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, range(4), initial_value=0)
    problem.add_constraint(["a", "b"], lambda a, b: a != b)
    problem.add_function(["a"], lambda a: 5 * abs(a - 2))
    assert solve(problem, algorithm=algorithm, **lossy()).assignment == {"a": 2, "b": 2}


def test_a_max_sum_proves_a_knapsack_despite_loss():
    gains, amounts = drawn(25, 20, seed=1), drawn(25, 9, seed=2)
    result = solve(knapsack(gains, amounts, at_most=40), algorithm="a-max-sum", **lossy(seconds=2))
    assert (result.status, result.cost) == ("optimal", best_load(gains, amounts, 40))


@pytest.mark.parametrize(("algorithm", "kinds"), [("a-dsa", 1), ("a-max-sum", 2)])
def test_traffic_grows_with_the_arity(algorithm, kinds):
    problem = knapsack(drawn(60, 9, seed=1), at_most=20)
    result = solve(problem, algorithm=algorithm, max_cycles=10)
    assert result.status in ("feasible", "optimal")
    assert result.metrics.messages == kinds * 59 * (11 + 10)  # to the keeper, and back
