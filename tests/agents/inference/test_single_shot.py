"""DCTE, DMCTE, DMCTEf, BT-DPOP and BT-DPOPf."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, generate, solve
from dcop_actors.central import be, cte
from tests.agents.traffic import summed, watched
from tests.problems import (
    assert_is_proved,
    brackets,
    cases,
    colouring,
    examples,
    number,
    runs,
    seeds,
)

BOUNDED = ["dmcte", "dmctef", "bt-dpop", "bt-dpopf"]
FILTERED = ["dmctef", "bt-dpopf"]


@examples(50)
@given(cases(), runs)
def test_dcte_matches_enumeration_with_two_cfs_and_one_ss_an_edge(case, options):
    problem = case.problem()
    result = solve(problem, algorithm="dcte", **options)
    assert_is_proved(result, case)
    edges = len(case.domains) - nx.number_connected_components(problem.constraint_graph())
    assert result.metrics.messages_by_type == ({"CF": 2 * edges, "SS": edges} if edges else {})


@examples(50)
@given(cases(), st.sampled_from(BOUNDED), st.integers(1, 3), runs)
def test_functions_keep_within_r_and_bounds_hold_the_optimum(case, name, r, options):
    run = watched(case.problem(), algorithm=name, parameters={"r": r}, **options)
    assert all(len(f.scope) <= r for event in run.of_type("CF") for f in event.message.functions)
    if r >= run.result.tree.width:
        assert_is_proved(run.result, case)
    elif (optimum := case.optimum()) is not None:
        assert run.result.status != "infeasible"
        assert brackets(run.result.to_dict(), number(optimum))


@examples(20)
@given(seeds, st.sampled_from(["dmcte", "bt-dpop"]), st.integers(1, 3), runs)
def test_each_cf_is_a_lower_bound_of_the_one_that_cte_sends(seed, name, r, options):
    problem = generate("random", variables=8, values=2, density=0.7, seed=seed)
    run = watched(problem, algorithm=name, parameters={"r": r}, **options)
    exact = cte(problem, run.depth_first_order()).messages
    for event in run.of_type("CF"):
        limit = summed(exact[event.sender, event.recipient], problem)
        assert (summed(event.message.functions, problem) <= limit).all()


@examples(50)
@given(cases(), st.sampled_from(FILTERED), st.sampled_from([0, 0, 1, 50]), runs)
def test_a_bound_that_the_optimum_meets_does_not_lose_it(case, name, slack, options):
    optimum = case.optimum() or 0
    bound = float(optimum + (slack if case.objective == "min" else -slack))
    result = solve(case.problem(), algorithm=name, parameters={"r": 6, "bound": bound}, **options)
    if case.optimum() is None:
        assert result.assignment is None
    else:
        assert_is_proved(result, case)


@pytest.mark.parametrize("name", FILTERED)
@pytest.mark.parametrize(("objective", "sign"), [("min", 1), ("max", -1)])
def test_a_bound_that_nothing_meets_is_no_proof_of_infeasibility(name, objective, sign):
    problem = Problem(objective=objective)
    for variable in "abc":
        problem.add_variable(variable, range(2))
    for pair in ("ab", "bc", "ac"):
        problem.add_constraint(list(pair), sign * (10 * np.eye(2) - 20.5))
    result = solve(problem, algorithm=name, parameters={"bound": sign * -55})
    proved = result.lower_bound if objective == "min" else result.upper_bound
    assert result.status == "feasible"
    assert -55 < sign * proved <= -51.5


@pytest.mark.parametrize("name", FILTERED)
def test_a_known_bound_saves_traffic(name):
    problem = generate("meetings", people=16, seed=3)
    free = watched(problem, algorithm=name, parameters={"r": 8})
    optimum = be(problem, free.depth_first_order()).bound
    bounded = solve(problem, algorithm=name, parameters={"r": 8, "bound": optimum})
    assert (bounded.status, bounded.cost) == ("optimal", optimum)
    assert bounded.metrics.total_entries < free.result.metrics.total_entries


def test_bt_dpop_keeps_its_phases_in_order_and_dmcte_does_not_wait_for_the_root():
    def phases(name):
        chain = colouring(nx.path_graph(5))
        run = watched(chain, algorithm=name, root="0", schedule="cycles")
        return [(e.message.type_name, e.sender < e.recipient) for e in run.sent]

    up, down = False, True
    order = [("CF", up), ("CF", down), ("SS", down), ("BB", up), ("BB", down)]
    assert list(dict.fromkeys(phases("bt-dpop"))) == order
    assert phases("bt-dpop")[:4] == [("CF", up)] * 4
    assert set(phases("dmcte")[:2]) == {("CF", up), ("CF", down)}
    assert sorted(phases("dmcte")) == sorted(phases("bt-dpop")) == sorted(order * 4)


@pytest.mark.parametrize("name", ["dmcte", "bt-dpop"])
def test_each_agent_bounds_the_whole_cost_with_the_cfs_of_both_ways(name):
    problem = generate("random", variables=8, values=3, density=0.6, max_cost=100)
    run = watched(problem, algorithm=name, parameters={"r": 2})
    for report in run.of_type("BB"):
        position, edge = run.positions[report.sender], {report.sender, report.recipient}
        # Over a wider separator, the least of the sum is itself only bounded.
        if report.recipient == position.parent and len(position.separator) <= 3:
            cfs = [e.message for e in run.of_type("CF") if {e.sender, e.recipient} == edge]
            least = summed([f for each in cfs for f in each.functions], problem).min()
            assert run.result.lower_bound >= report.message.lower >= least > 0


@pytest.mark.parametrize("name", BOUNDED)
def test_an_r_that_cannot_fit_is_refused(name):
    clique = colouring(nx.complete_graph(14), 8)
    result = solve(clique, algorithm=name, parameters={"r": 11}, memory_limit="1GiB")
    assert (result.stopped_by, result.metrics.messages) == ("memory", 0)
    assert "Try a lower r" in result.explanation
