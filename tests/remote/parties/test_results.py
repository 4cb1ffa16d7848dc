"""What parties find together is what enumeration finds, or what one process does."""

import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from dcop_actors import Problem, generate, load, solve
from dcop_actors.model.problem_access import set_owner
from dcop_actors.runtime.events import Decided, MessageSent
from dcop_actors.runtime.plugins.declarations import refusal
from tests.agents.test_private_constraints import ENDLESS, EXACT, IN_ROUNDS, ROLES, assert_is_true
from tests.problems import SCENARIOS, TREES, assert_is_proved, assignments, brackets, loose, repeats
from tests.remote.parties.together import outcomes, parts_of, solved
from tests.support.global_problems import every_sum_split
from tests.support.openings import ROUNDS, OpenedDpop
from tests.support.private_problems import any_private_cases, asymmetric


def few(count):
    fixtures = [HealthCheck.function_scoped_fixture]
    ignored = [*settings().suppress_health_check, *fixtures]
    return settings(max_examples=repeats(count), suppress_health_check=ignored)


def dealt(problem, parties=3):
    for at, name in enumerate(list(problem.variables)):
        set_owner(problem, name, f"p{at % parties}")
    return problem


def colouring(variables=12, **more):
    return dealt(generate("coloring", variables=variables, density=0.3, seed=1, **more))


@few(20)
@given(any_private_cases, st.sampled_from(EXACT), st.sampled_from(TREES))
def test_exact_algorithms_find_the_optimum(url, case, algorithm, tree):
    assume(refusal(ROLES[algorithm], problem := case.problem()) is None)
    assert_is_proved(solved(url, problem, algorithm=algorithm, tree=tree), case)


@few(12)
@given(any_private_cases, st.sampled_from(["dpop", "bounds-then-search", "prices"]))
def test_so_does_each_route_of_auto_with_partial_sums(url, case, route):
    with every_sum_split():
        assert_is_proved(solved(url, case.problem(), parameters={"route": route}), case)


@few(12)
@given(any_private_cases, st.sampled_from(IN_ROUNDS), st.booleans())
def test_local_searches_claim_only_what_is_true(url, case, algorithm, anytime):
    assume(refusal(ROLES[algorithm], problem := case.problem()) is None)
    parameters = {"rounds": 5, "anytime": anytime}
    assert_is_true(solved(url, problem, algorithm=algorithm, parameters=parameters), case)


@pytest.mark.parametrize("algorithm", ["dsa", "mgm"])
def test_rounds_cost_what_they_do_in_one_process(url, algorithm):
    options = {"algorithm": algorithm, "parameters": {"rounds": 30}, "seed": 4}
    alone, joint = solve(colouring(30), **options), solved(url, colouring(30), **options)
    assert len(set(alone.cost_by_round)) > 3
    assert (joint.cost_by_round, joint.assignment) == (alone.cost_by_round, alone.assignment)
    assert joint.metrics.messages_by_type == alone.metrics.messages_by_type


def test_the_tree_is_that_of_one_process(url):
    problem = load(SCENARIOS / "meetings.yaml").problem
    assert solved(url, problem).tree == solve(problem).tree


def test_one_party_may_name_the_root_for_all(url):
    problem, each = dealt(asymmetric(nx.empty_graph(5))), {"p1": {"root": "x0"}}
    for at in range(4):
        problem.add_constraint([f"x{at}", f"x{at + 1}"], np.eye(3, dtype=int))
    assert solved(url, problem).tree.depth < 4
    assert solved(url, problem, each=each).tree.depth == 4


@pytest.mark.parametrize(
    "costs",
    [
        ([0.001, 0.002], [5, 3], [0.25, 0]),
        ([1e20, 0.5], [1e20, 2e20], [0.25, 0.125]),
        ([10**30, 7], [0.1, 0.3], [-(10**30), 0]),
        ([1 / 3, 2 / 7], [1, -1], [1e-9, 0]),
    ],
)
@pytest.mark.parametrize("objective", ["min", "max"])
def test_one_scale_fits_costs_of_which_each_party_has_other_kinds(url, costs, objective):
    problem = Problem(objective=objective)
    for name, own in zip("abc", costs, strict=True):
        problem.add_variable(name, [0, 1])
        problem.add_constraint(name, own)
    problem.require(["a", "b"], lambda a, b: a != b)
    problem.require(["b", "c"], lambda b, c: b <= c)
    best = (min if objective == "min" else max)(
        map(problem.cost, assignments(dict.fromkeys("abc", (0, 1))))
    )
    result = solved(url, problem)
    assert (result.status, result.cost) == ("optimal", best)


@pytest.mark.parametrize(("bound", "status"), [(3, "optimal"), (2, "infeasible")])
def test_cost_below_is_on_the_total_of_all(url, bound, status):
    problem = Problem()
    for name, costs in {"a": [5, 9], "b": [-3, 0]}.items():
        problem.add_variable(name, [0, 1])
        problem.add_constraint(name, costs)
    problem.set_cost_below(bound)
    assert solved(url, problem).status == status


def test_an_opening_is_played_and_scored(url):
    options = {"algorithm": OpenedDpop, "seed": 2}
    alone, joint = solve(colouring(), **options), solved(url, colouring(), **options)
    assert joint.opening.messages > ROUNDS
    assert (joint.opening.cost, joint.cost) == (alone.opening.cost, alone.cost)
    assert (joint.status, joint.cost_by_round) == ("optimal", None)


def after_talk(action, messages, deciders=0):
    """An observer that acts once the solvers have sent so many, and so many have decided."""
    sent, decided = [], set()

    def observe(event):
        if isinstance(event, Decided):
            decided.add(event.agent)
        if isinstance(event, MessageSent) and event.phase == "solve" and len(decided) >= deciders:
            sent.append(None)
            if len(sent) >= messages:
                action()

    return observe


@pytest.mark.parametrize("algorithm", [*ENDLESS, "dsa"])
def test_one_partys_time_limit_stops_all_with_the_best_that_stood(url, algorithm, reach_limit):
    problem, parameters = colouring(), {"rounds": 10**9} if algorithm == "dsa" else {}
    stop = after_talk(lambda: reach_limit(60), messages=200, deciders=len(problem.variables))
    options = {"each": {"p1": {"timeout": 60}}, "observers": [stop]}
    result = solved(url, problem, algorithm=algorithm, parameters=parameters, **options)
    assert (result.status, result.stopped_by) == ("feasible", "timeout")
    assert result.explanation == 'at party "p1": reached the time limit of 60 s'
    curve = result.cost_by_round or [cost for _, cost in result.cost_by_time]
    assert result.cost == problem.cost(result.assignment) == min(curve)


@pytest.mark.parametrize("algorithm", ["syncbb", "auto"])
def test_a_stopped_search_gives_each_its_values_and_true_bounds(url, algorithm, reach_limit):
    problem = dealt(generate("random", variables=40, density=0.6, seed=1))
    stop = after_talk(lambda: reach_limit(60), messages=1000)
    result = solved(url, problem, algorithm=algorithm, tree="dfs", timeout=60, observers=[stop])
    assert (result.status, result.stopped_by) == ("feasible", "timeout")
    assert result.upper_bound == result.cost == problem.cost(result.assignment)
    assert brackets(result.to_dict(), min(result.cost, solve(problem, algorithm="mgm").cost))


def test_auto_chooses_dpop_where_only_the_hard_constraints_make_it_fit(url):
    problem = Problem()
    for at in range(14):
        problem.add_variable(f"x{at}", range(10))
        problem.add_constraint(f"x{at}", [(at * value) % 7 for value in range(10)])
    for one, other in nx.complete_graph(14).edges:
        problem.require([f"x{one}", f"x{other}"], np.eye(10, dtype=bool))
    result = solved(url, dealt(problem))
    assert (result.parameters["route"], result.cost) == ("dpop", solve(problem).cost)


def test_a_run_that_cannot_fit_is_stopped_everywhere_and_no_variable_is_named(url):
    problem = dealt(generate("random", variables=30, density=0.9, seed=1))
    results = outcomes(url, parts_of(problem), algorithm="dpop", tree="dfs")
    assert {each.stopped_by for each in results.values()} == {"memory"}
    assert "The largest" in results["p0"].explanation
    assert results["p1"].explanation.startswith('at party "p0": dpop would need about')
    assert "The largest" not in results["p1"].explanation


def test_the_closest_assignment_names_only_a_partys_own_constraints(url):
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, [0, 1])
    problem.add_constraint("b", [math.inf] * 2, name="secret")
    results = outcomes(url, parts_of(problem), algorithm="dsa")
    assert [each.closest["broken"] for each in results.values()] == [["b/1"], ["secret"]]
    assert [[*each.closest["assignment"]] for each in results.values()] == [["a"], ["b"]]


def test_two_parties_may_have_sums_of_one_name(url):
    problem = Problem()
    for at in range(6):
        problem.add_variable(f"x{at}", range(3), owner=f"p{at // 3}")
        problem.add_constraint(f"x{at}", [5, 2 + at % 3, 0])
    problem.add_sum(["x0", "x1", "x2"], at_most=3, name="capacity")
    with pytest.warns(UserWarning, match="already"):
        problem.add_sum(["x3", "x4", "x5"], at_most=2, name="capacity")
    problem.require(["x0", "x3"], lambda one, other: one != other)
    with every_sum_split():
        assert solved(url, problem, algorithm="dpop").cost == solve(problem).cost


def test_a_function_of_no_variable_keeps_its_decimals(url):
    problem = loose("a", "b")
    problem.add_function([], lambda: 0.25)
    assert solved(url, problem).cost == 0.25
