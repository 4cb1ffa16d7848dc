"""Each algorithm that can use a start does use it."""

import functools
import math

import networkx
import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Problem, Role, generate, solve
from dcop_actors.model.problem_access import set_cutoff
from tests.agents.searches import SOFT_ARCS, search
from tests.agents.traffic import watched
from tests.problems import colouring

SEARCHES = ["syncbb", "adopt", "bnb-adopt", "bnb-adopt+", *SOFT_ARCS, "pl", "ppgc"]
IN_ROUNDS = ["dsa", "mgm", "mgm2", "gdba", "dgls", "dsan", "max-sum"]
PERIODIC = ["a-dsa", "a-max-sum"]


def mixed():
    return generate("random", seed=3, variables=8, values=4, density=0.5, costs="mixed")


@functools.cache
def optimal():
    return solve(mixed(), algorithm="dpop")


def planted(size=18):
    """A colouring whose best assignments are hard to find, and one of them."""
    graph = networkx.gnp_random_graph(size, 7 / size, seed=1)
    graph.remove_edges_from([(one, other) for one, other in graph.edges if (one - other) % 3 == 0])
    return colouring(graph, 3), {str(node): node % 3 for node in graph}


@pytest.mark.parametrize("name", SEARCHES)
def test_an_optimal_start_saves_a_search_messages(name):
    warm = solve(mixed(), schedule="cycles", start=optimal().assignment, **search(name))
    assert (warm.status, warm.cost) == ("optimal", optimal().cost)
    cold = solve(mixed(), schedule="cycles", **search(name))
    assert warm.metrics.messages < cold.metrics.messages / (3 if name == "adopt" else 1)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_bound_on_the_total_saves_a_search_messages(name, monkeypatch):
    set_cutoff(problem := mixed(), optimal().cost * 2 // 3)
    result = solve(problem, schedule="cycles", **search(name))
    assert result.status == "infeasible"
    monkeypatch.setattr(Role, "cost_limit", FORBIDDEN)
    unaware = solve(problem, schedule="cycles", **search(name))
    assert result.metrics.messages < unaware.metrics.messages


@pytest.mark.parametrize("name", SOFT_ARCS)
def test_values_are_deleted_by_the_bound_on_the_total(name):
    set_cutoff(problem := mixed(), optimal().cost + 1)
    polls = watched(problem, algorithm=name).of_type("POLL")
    assert polls[0].message.top == optimal().cost


@pytest.mark.parametrize("name", ["dmctef", "bt-dpopf", "dimctef", "bt-idpopf"])
def test_a_start_filters_the_first_functions(name):
    def first_tuples(start):
        run = watched(mixed(), schedule="cycles", start=start, algorithm=name)
        first = run.of_type("CF")[: 2 * (len(run.positions) - 1)]
        return sum(table.allowed for each in first for table in each.message.functions)

    assert first_tuples(optimal().assignment) < first_tuples(None)


@pytest.mark.parametrize("name", ["syncbb", *SOFT_ARCS, "dimctef", "bt-idpopf"])
def test_a_start_that_costs_nothing_need_not_be_found_again(name):
    problem, start = planted()
    result = solve(problem, schedule="cycles", start=start, algorithm=name)
    assert (result.status, result.assignment) == ("optimal", start)


@pytest.mark.parametrize("name", ["adopt", "bnb-adopt+"])
def test_among_equal_bounds_the_start_is_searched_first(name):
    problem, start = planted()
    set_cutoff(problem, 1)  # the same limit with and without the start
    without, warm = (
        solve(problem, schedule="cycles", start=each, algorithm=name) for each in (None, start)
    )
    assert warm.metrics.messages < without.metrics.messages / 2


def test_a_start_within_delta_ends_the_first_pass():
    options = search("bt-idpopf", delta=100)
    result = solve(mixed(), start=optimal().assignment, **options)
    assert (result.cost, len(result.iterations)) == (optimal().cost, 1)


@pytest.mark.parametrize("anytime", [False, True])
@pytest.mark.parametrize("name", IN_ROUNDS)
def test_round_0_is_the_start(name, anytime):
    problem = mixed()
    problem.add_variable("alone", range(3))
    problem.add_constraint("alone", [0, 1000, 2000])
    start = {name: at % 3 for at, name in enumerate(problem.variables)}
    result = solve(problem, start=start, **search(name, rounds=3, anytime=anytime))
    assert result.cost_by_round[0] == problem.cost(start)
    assert result.assignment["alone"] == 0


@pytest.mark.parametrize("name", ["dsa", "mgm", "dsan", "max-sum"])
def test_a_search_in_rounds_stays_near_a_good_start(name):
    problem, start = planted(60)
    options = search(name, **{"temperature": 100} if name == "dsan" else {"rounds": 25})
    assert max(solve(problem, start=start, **options).cost_by_round) <= 2
    assert solve(problem, max_cycles=5, **options).cost_by_round[1] > 2


@pytest.mark.parametrize("name", PERIODIC)
def test_a_periodic_search_keeps_a_good_start_while_mail_is_late(name):
    problem, start = planted(30)
    for variable, value in start.items():  # by itself, each agent would leave
        problem.add_constraint(variable, {value: 0.01}, default=0)
    network = {"delay": 0.2}
    result = solve(problem, algorithm=name, start=start, network=network, max_simulated=1)
    assert max(cost for _, cost in result.cost_by_time) <= 0.3


@pytest.mark.parametrize("name", ["max-sum", "a-max-sum"])
def test_max_sum_leans_to_the_start_beyond_ties(name):
    """All must agree, and the start is the second best thing to agree on."""
    problem = Problem()
    for node in (graph := networkx.complete_graph("abcde")):
        problem.add_variable(node, [0, 1])
        problem.add_constraint(node, [0, 1])
    for edge in graph.edges:
        problem.add_constraint(edge, 10 - 10 * np.eye(2, dtype=int))
    result = solve(problem, algorithm=name, start=dict.fromkeys(graph, 1), max_cycles=5)
    assert result.cost == 5
    assert solve(problem, algorithm=name, max_cycles=5).cost == 0


@pytest.mark.parametrize("name", ["max-sum", "a-max-sum"])
def test_max_sum_still_proves_the_optimum_of_a_tree(name):
    problem = Problem()
    for at in range(6):
        problem.add_variable(at, range(3))
        problem.add_constraint(at, [5, 3, at])
    problem.add_constraint([0, 1], np.where(np.eye(3), math.inf, 0))
    problem.add_sum([2, 3, 4], at_most=4)
    problem.add_sum([5], at_most=1)
    result = solve(problem, algorithm=name, start=dict.fromkeys(range(6), 0), max_cycles=40)
    assert (result.status, result.cost) == ("optimal", (0 + 3) + (2 + 3 + 3) + 3)


def test_max_sum_takes_no_initial_value_for_a_start():
    problem = Problem()
    problem.add_variable("a", [0, 1], initial_value=1)
    problem.add_constraint("a", [0, 7])
    assert solve(problem, algorithm="max-sum").cost_by_round == [0]
