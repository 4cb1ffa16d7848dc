import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, Problem, solve
from tests.agents.breadth import for_each
from tests.problems import SCHEDULES, TREES, assert_is_proved, cases, colouring, examples


@given(st.sampled_from(TREES), st.sampled_from(SCHEDULES), cases(), st.integers(0, 999))
def test_dpop_matches_enumeration_with_one_util_and_one_value_an_edge(tree, schedule, case, seed):
    problem = case.problem()
    result = solve(problem, algorithm="dpop", tree=tree, schedule=schedule, seed=seed)
    assert_is_proved(result, case)

    edges = len(case.domains) - nx.number_connected_components(problem.constraint_graph())
    assert result.metrics.messages_by_type == ({"UTIL": edges, "VALUE": edges} if edges else {})
    assert result.metrics.cycles == (2 * result.tree.depth if schedule == "cycles" else None)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_joins_large_enough_for_threads_match_enumeration(schedule):
    generator, problem = np.random.default_rng(5), Problem()
    total = np.zeros((6,) * 8, int)
    for name in range(8):
        problem.add_variable(str(name), range(6))
    for a, b in nx.complete_graph(8).edges:
        costs = generator.integers(0, 5000, (6, 6))
        problem.add_constraint([str(a), str(b)], costs)
        total += costs.reshape([6 if axis in (a, b) else 1 for axis in range(8)])
    result = solve(problem, algorithm="dpop", schedule=schedule)
    assert (result.status, result.cost) == ("optimal", total.min())
    assert result.metrics.max_message_entries == 6**7


@examples(20)
@given(st.integers(2, 40), st.integers(0, 999))
@for_each(TREES)
def test_dtree_sends_only_vectors(tree, size, seed):
    problem = colouring(nx.random_labeled_tree(size, seed=seed), 3)
    result = solve(problem, algorithm="dtree", tree=tree)
    assert (result.status, result.cost, result.metrics.max_message_entries) == ("optimal", 0, 3)


def test_dtree_refuses_a_cycle_and_names_it():
    with pytest.raises(InputError, match=r"cycle \((\d, ){2}\d\); use dpop"):
        solve(colouring(nx.lollipop_graph(3, 4)), algorithm="dtree")


def test_metrics_of_a_chain_are_as_counted_by_hand():
    problem = Problem()
    for name, size, owner in (("a", 2, "ann"), ("b", 3, "ann"), ("c", 4, "ben")):
        problem.add_variable(name, range(size), owner=owner)
    problem.add_constraint(["a", "b"], max)
    problem.add_constraint(["b", "c"], max)
    metrics = solve(problem, algorithm="dpop", root="a").metrics
    assert (metrics.messages, metrics.internal_messages) == (4, 2)
    assert (metrics.max_message_entries, metrics.total_entries) == (3, 3 + 2)
    up, optimum, down = 4 * 3 + 2 * (3 * 2) + 2, 1, 2 + 2 * 3 + 4
    assert metrics.nccc == up + optimum + down


def test_checks_in_parallel_branches_are_not_added_up():
    few, many = (
        solve(colouring(nx.star_graph(n)), algorithm="dpop", root="0").metrics.nccc for n in (1, 11)
    )
    assert many - few == 10 * 2 * 2  # only the centre's two passes over ten more vectors
