import itertools
import math

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, Problem, solve
from dcop_actors.runtime.plugins.registry import installed_roles
from tests.problems import assert_is_proved, colouring, examples, runs
from tests.support.global_problems import every_sum_split, global_cases
from tests.support.watching import logged

EXACT = sorted(
    name
    for name, role in installed_roles()[0].items()
    if getattr(role, "exact", False) and name != "dtree"
)


def knapsack(count, capacity):
    problem = Problem(objective="max")
    weights = {f"x{at}": 1 + at * 7 % 13 for at in range(count)}
    for at, name in enumerate(weights):
        problem.add_variable(name, [0, 1])
        problem.add_constraint(name, [0, 1 + at * 5 % 11])
    problem.add_sum(weights, at_most=capacity, name="load")
    best = [0] * (capacity + 1)
    for at, weight in enumerate(weights.values()):
        for room in range(capacity, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + 1 + at * 5 % 11)
    return problem, best[-1]


@pytest.mark.parametrize("algorithm", EXACT)
@examples(14)
@given(global_cases(most_variables=5), runs, st.booleans())
def test_every_exact_algorithm_matches_enumeration(algorithm, case, run, is_split):
    with every_sum_split() if is_split else np.errstate():
        assert_is_proved(solve(case.problem(), algorithm=algorithm, **run), case)


@examples(80)
@given(global_cases(["sum"], most_variables=8), runs)
def test_sums_of_more_variables_are_split_exactly(case, run):
    with every_sum_split():
        assert_is_proved(solve(case.problem(), algorithm="dpop", **run), case)


def test_a_lone_sum_is_a_chain_whose_helpers_stay_out_of_the_assignment():
    problem, optimum = knapsack(120, 200)
    result = solve(problem, algorithm="dpop")
    assert (result.status, result.cost, result.tree.width) == ("optimal", optimum, 2)
    assert list(result.assignment) == list(problem.variables)


def test_partial_sums_follow_the_tree_of_the_other_constraints():
    graph = networkx.balanced_tree(2, 6)
    problem = colouring(graph)
    problem.add_sum([str(node) for node in np.random.default_rng(0).permutation(127)], at_most=5)
    result = solve(problem, algorithm="dpop")
    # Five inner nodes that are not adjacent spare three edges each.
    assert (result.status, result.cost) == ("optimal", 126 - 15)
    assert result.tree.width <= 4


def test_a_helper_has_one_total_for_all_that_can_no_longer_break_the_limit():
    problem = Problem()
    for at in range(200):
        problem.add_variable(at, [0, 1])
    problem.add_sum(range(200), at_least=2)
    assert solve(problem, algorithm="dpop").metrics.max_message_entries <= 3 * 3 * 2


def test_logs_show_a_helper_with_its_total_in_the_users_units():
    problem = Problem()
    for at in range(24):
        problem.add_variable(at, [1, 2])
    problem.add_sum(dict.fromkeys(range(24), 0.5), equals=24, name="power")
    _, entries = logged(problem, algorithm="dpop")
    totals = [
        each["details"]["value"]
        for each in entries
        if each["event"] == "decision" and each["agent"].startswith("power#")
    ]
    assert sorted(totals) == list(range(2, 24))


def test_a_helper_takes_no_name_of_the_users():
    problem = Problem()
    for name in (names := [f"s#{at}" for at in range(12)]):
        problem.add_variable(name, [0, 1])
    problem.add_sum(names, equals=12, name="s")
    assert solve(problem, algorithm="dpop").assignment == dict.fromkeys(names, 1)


@pytest.mark.parametrize("algorithm", ["auto", "dpop", "syncbb", "bnb-adopt+"])
def test_more_variables_than_values_are_infeasible_at_once(algorithm):
    problem = Problem()
    for at in range(13):
        problem.add_variable(at, range(12))
    problem.add_all_different(range(13))
    result = solve(problem, algorithm=algorithm)
    assert (result.status, result.metrics.messages) == ("infeasible", 0)


def test_too_many_partial_totals_name_the_constraint_and_the_cure(monkeypatch):
    monkeypatch.setenv("DCOP_MAX_LISTED_TOTALS", "1000")
    problem = Problem()
    for at in range(28):
        problem.add_variable(at, [0, 1])
    problem.add_sum({at: 2**at for at in range(28)}, equals=2**27 - 5, name="budget")
    with pytest.raises(InputError, match=r'"budget" has .* totals .* Round its amounts'):
        solve(problem, algorithm="dpop")


def test_a_function_too_wide_to_list_is_refused_by_inference_with_the_way_out():
    problem = Problem()
    for at in range(40):
        problem.add_variable(at, [0, 1])
    problem.add_function(range(40), lambda *values: math.prod(values), name="simulator")
    with pytest.raises(InputError, match=r'"simulator" is a function of 1.1e\+12 tuples.*"auto"'):
        solve(problem, algorithm="dpop")


def test_a_pinned_root_stays_the_root():
    problem, optimum = knapsack(14, 30)
    for root in itertools.islice(problem.variables, 0, None, 6):
        result, entries = logged(problem, algorithm="dpop", root=root)
        senders = {each["sender"] for each in entries if each.get("type") == "UTIL"}
        assert (result.cost, root in senders) == (optimum, False)


def test_overlapping_sums_that_stay_tables_keep_the_order_that_was_found_for_them():
    problem = Problem(objective="max")
    for at in range(200):
        problem.add_variable(at, [0, 1])
        problem.add_constraint(at, [0, 1])
    for start in range(0, 193, 4):
        problem.add_sum(range(start, start + 8), at_most=2)
    result = solve(problem)
    assert (result.cost, result.parameters["route"], result.tree.width) == (50, "dpop", 7)


def test_an_addition_takes_checks_for_its_rows_and_not_for_every_pair_of_totals():
    problem, optimum = knapsack(150, 650)
    result = solve(problem)
    assert (result.cost, result.parameters["route"]) == (optimum, "dpop")
    assert result.metrics.nccc < 30 * 150 * 650
