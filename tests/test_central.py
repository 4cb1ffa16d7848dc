"""The central algorithms, and theorems 1 to 3 of Brito and Meseguer, message by message."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, generate
from dcop_actors.central import be, cte, mcte
from tests.agents.traffic import summed, watched
from tests.problems import cases, colouring, examples, number, runs, seeds

ordered_cases = cases().flatmap(
    lambda case: st.tuples(st.just(case), st.permutations(list(case.domains)))
)
problems = cases().map(lambda case: case.problem()) | seeds.map(
    lambda seed: generate("random", variables=7, values=2, density=0.6, seed=seed)
)


def assert_same_messages(ours, theirs, problem):
    assert ours.keys() == theirs.keys()
    for edge, functions in ours.items():
        assert np.array_equal(summed(functions, problem), summed(theirs[edge], problem)), edge


def upward(messages, order):
    return {(a, b): each for (a, b), each in messages.items() if order.index(a) > order.index(b)}


def utils(run):
    return {(each.sender, each.recipient): [each.message.table] for each in run.of_type("UTIL")}


def cost_functions(run):
    sent = run.of_type("CF")
    by_edge = {(each.sender, each.recipient): each.message.functions for each in sent}
    assert len(by_edge) == len(sent)
    return by_edge


@examples(70)
@given(ordered_cases)
def test_be_and_cte_match_enumeration_along_any_order(ordered_case):
    case, order = ordered_case
    problem, optimum = case.problem(), case.optimum()
    for inference in be(problem, order), cte(problem, order):
        assert inference.bound == number(optimum)
        assert (inference.assignment and case.score(inference.assignment)) == optimum


@examples(40)
@given(ordered_cases, st.integers(1, 4))
def test_mcte_sends_narrow_lower_bounds_of_what_cte_sends(ordered_case, r):
    case, order = ordered_case
    problem = case.problem()
    bounded, exact = mcte(problem, order, r), cte(problem, order)
    widest = max([r, *(len(scope) for scope, _ in case.constraints)])
    assert bounded.messages.keys() == exact.messages.keys()
    for edge, functions in bounded.messages.items():
        assert all(len(table.scope) <= widest for table in functions)
        assert (summed(functions, problem) <= summed(exact.messages[edge], problem)).all()
    if exact.bound is not None:
        assert (bounded.bound - exact.bound) * (1 if case.objective == "min" else -1) <= 0


def test_mcte_loses_what_only_a_wide_sum_shows():
    triangle = colouring(nx.complete_graph(3))
    assert [mcte(triangle, "012", r).bound for r in (2, 3)] == [0, 1]


@examples(40)
@given(problems, runs)
def test_theorem_1_dpop_sends_what_be_does(problem, options):
    run = watched(problem, **options)
    central = be(problem, run.depth_first_order())
    assert_same_messages(utils(run), central.messages, problem)


@examples(40)
@given(ordered_cases)
def test_theorem_2_be_is_the_first_phase_of_cte(ordered_case):
    case, order = ordered_case
    problem = case.problem()
    first_phase = upward(cte(problem, order).messages, order)
    assert_same_messages(be(problem, order).messages, first_phase, problem)


@examples(40)
@given(problems, runs)
def test_theorem_3_dpop_is_the_first_phase_of_dcte(problem, options):
    dpop, dcte = (watched(problem, algorithm=name, **options) for name in ("dpop", "dcte"))
    first_phase = upward(cost_functions(dcte), dcte.depth_first_order())
    assert_same_messages(utils(dpop), first_phase, problem)


@pytest.mark.parametrize("name", ["dcte", "dmcte", "bt-dpop"])
@examples(20)
@given(problems, runs)
def test_with_room_enough_agents_send_what_cte_does(name, problem, options):
    parameters = {} if name == "dcte" else {"r": 6}
    run = watched(problem, algorithm=name, parameters=parameters, **options)
    central = cte(problem, run.depth_first_order())
    if central.bound is not None:  # or an empty function may stand for one that adds up to it
        assert_same_messages(cost_functions(run), central.messages, problem)
    assert run.result.cost == central.bound


@examples(40)
@given(problems, runs)
def test_the_agents_bucket_tree_is_that_of_the_induced_graph(problem, options):
    run = watched(problem, algorithm="dcte", **options)
    order, induced = run.depth_first_order(), problem.constraint_graph()
    for name in reversed(order):
        earlier = sorted(induced[name], key=order.index, reverse=True)
        induced.add_edges_from(itertools.combinations(earlier, 2))
        induced.remove_node(name)
        position = run.positions[name]
        assert list(position.separator) == earlier
        assert position.parent == next(iter(earlier), None)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda problem: be(problem, "012"), "each variable of the problem once"),
        (lambda problem: mcte(problem, list(problem.variables), 0), "r must be at least 1"),
        (lambda problem: be(problem, list(problem.variables)), "too large for central"),
    ],
)
def test_misuse_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call(colouring(nx.complete_graph(12), 8))
