"""Which CF filters which, as in section 4.2 of Brito and Meseguer.

Filtering changes no answer, so these tests hold each tuple that is sent against the paper's rule.
"""

import collections
import math

import pytest

from dcop_actors import FORBIDDEN, generate, solve
from tests.agents.traffic import summed, watched


@pytest.fixture(params=range(2))
def problem(request):
    """Wide enough for several iterations. No cost is forbidden, so only a filter drops a tuple."""
    return generate("random", variables=9, values=3, density=0.7, max_cost=100, seed=request.param)


def functions_by_edge(run):
    """For each sender and recipient, the functions of each CF in turn."""
    sent = collections.defaultdict(list)
    for event in run.of_type("CF"):
        sent[event.sender, event.recipient].append(event.message.functions)
    return sent


def tree_edges(run):
    return [(at.parent, name) for name, at in run.positions.items() if at.parent is not None]


def limits(run):
    """Of each iteration: the cost of the best solution before it."""
    return [math.inf, *(each["upper_bound"] for each in run.result.iterations)]


def assert_is_filtered(functions, filters, limit, problem):
    """No tuple is left that reaches the limit, once each filter adds the least that it can."""
    for function in functions:
        others = tuple(at for at, n in enumerate(problem.variables) if n not in function.scope)
        own, *least = (
            summed([each], problem).min(others, keepdims=True) for each in (function, *filters)
        )
        assert all((own + sum(least))[own < FORBIDDEN] < limit)


def test_dimctef_filters_each_cf_with_the_opposite_one_of_the_iteration_before(problem):
    run = watched(problem, algorithm="dimctef")
    sent = functions_by_edge(run)
    assert len(run.result.iterations) > 1
    for (sender, recipient), cfs in sent.items():
        for at in range(1, len(cfs)):
            assert_is_filtered(cfs[at], sent[recipient, sender][at - 1], limits(run)[at], problem)


def test_bt_idpopf_filters_each_upward_cf_with_the_downward_one_of_the_iteration_before(problem):
    run = watched(problem, algorithm="bt-idpopf")
    sent = functions_by_edge(run)
    assert len(run.result.iterations) > 1
    for parent, child in tree_edges(run):
        ups, downs = sent[child, parent], sent[parent, child]
        for at in range(1, len(ups)):
            assert_is_filtered(ups[at], downs[at - 1], limits(run)[at], problem)


def test_bt_idpopf_filters_each_downward_cf_with_the_upward_one_of_its_own_iteration(problem):
    run = watched(problem, algorithm="bt-idpopf")
    sent = functions_by_edge(run)
    for parent, child in tree_edges(run):
        ups, downs = sent[child, parent], sent[parent, child]
        assert len(downs) > 1
        for at in range(1, len(downs)):
            assert_is_filtered(downs[at], ups[at], limits(run)[at], problem)


@pytest.mark.parametrize("r", [2, 8])
def test_bt_dpopf_filters_each_downward_cf_with_the_upward_one(problem, r):
    optimum = solve(problem).cost
    run = watched(problem, algorithm="bt-dpopf", parameters={"r": r, "bound": optimum})
    sent = functions_by_edge(run)
    for parent, child in tree_edges(run):
        (up,), (down,) = sent[child, parent], sent[parent, child]
        assert_is_filtered(up, (), optimum + 1, problem)
        assert_is_filtered(down, up, optimum + 1, problem)


def test_dmctef_filters_a_cf_with_the_opposite_one_if_it_has_that(problem):
    """A node has heard along all its edges by the time of its second CF."""
    optimum = solve(problem).cost
    run = watched(problem, algorithm="dmctef", parameters={"r": 8, "bound": optimum})
    sent, has_sent = functions_by_edge(run), set()
    for (sender, recipient), (functions,) in sent.items():
        filters = sent[recipient, sender][0] if sender in has_sent else ()
        assert_is_filtered(functions, filters, optimum + 1, problem)
        has_sent.add(sender)
