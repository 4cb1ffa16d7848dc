"""DIMCTEf and BT-IDPOPf."""

import itertools
import json
import signal

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, generate, solve
from dcop_actors.central import be
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.events import IterationEnded
from dcop_actors.runtime.scenario import Settings
from tests.agents.breadth import for_each
from tests.agents.traffic import watched
from tests.problems import (
    assert_is_proved,
    brackets,
    cases,
    colouring,
    examples,
    number,
    repeats,
    runs,
    seeds,
)

NAMES = ["dimctef", "bt-idpopf"]
both = pytest.mark.parametrize("name", NAMES)


def dense_cliques(seed, objective="min", shift=0, sizes=(7,)):
    generator, problem = np.random.default_rng(seed), Problem(objective=objective)
    for part, size in enumerate(sizes):
        names = [f"{part}.{at}" for at in range(size)]
        for name in names:
            problem.add_variable(name, range(3))
        for pair in itertools.combinations(names, 2):
            problem.add_constraint(pair, generator.integers(0, 100, (3, 3)) + shift)
    return problem


def optimum_of(problem):
    return be(problem, list(problem.variables)).bound


@examples(50)
@given(cases(), runs)
@for_each(NAMES)
def test_it_matches_enumeration(name, case, options):
    result = solve(case.problem(), algorithm=name, **options)
    assert_is_proved(result, case)
    if (optimum := case.optimum()) is not None:
        assert all(brackets(each, number(optimum)) for each in result.iterations)


@examples(8)
@given(seeds, st.sampled_from(["min", "max"]), runs)
@for_each(NAMES)
def test_iterations_narrow_the_bounds_and_account_for_all_traffic(name, seed, objective, options):
    problem = dense_cliques(seed, objective, sizes=(7, 2, 5))
    result, optimum = solve(problem, algorithm=name, **options), optimum_of(problem)
    rows = {key: [each[key] for each in result.iterations] for key in result.iterations[0]}
    assert rows["r"] == list(range(2, 2 + len(result.iterations)))
    assert rows["r"][-1] <= result.tree.width
    assert rows["lower_bound"] == sorted(rows["lower_bound"])
    assert rows["upper_bound"] == sorted(rows["upper_bound"], reverse=True)
    assert rows["lower_bound"][-1] == rows["upper_bound"][-1] == result.cost == optimum
    assert sum(rows["bytes"]) == result.metrics.bytes
    assert sum(rows["messages"]) == result.metrics.messages
    assert max(rows["max_message_bytes"]) == result.metrics.max_message_bytes


@examples(16)
@given(seeds, st.sampled_from(["min", "max"]), st.sampled_from([0, -35, -60, -1000, 1000]))
def test_delta_is_a_share_of_the_users_own_cost(seed, objective, shift):
    problem = dense_cliques(seed, objective, shift)
    exact, near = (solve(problem, algorithm="bt-idpopf", parameters={"delta": d}) for d in (0, 5))
    optimum = optimum_of(problem)
    assert brackets(near.to_dict(), optimum)
    assert near.upper_bound - near.lower_bound <= 0.05 * abs(optimum)
    assert len(near.iterations) <= len(exact.iterations)
    if abs(shift) == 1000:  # 5 % of the user's cost is then more than any pass leaves open
        assert len(near.iterations) == 1


@both
def test_the_best_so_far_is_returned_when_filtering_leaves_nothing(name):
    result = solve(colouring(nx.complete_graph(6), 5), algorithm=name)
    first, *_, last = result.iterations
    assert (first["lower_bound"], first["upper_bound"]) == (0, 1)
    assert (result.status, result.cost, last["lower_bound"]) == ("optimal", 1, 1)


@both
def test_an_empty_function_without_a_solution_ends_every_agent_as_infeasible(name):
    problem = colouring(nx.lollipop_graph(5, 3), 4)
    for pair in itertools.combinations("01234", 2):
        problem.require(pair, lambda a, b: a != b)
    run = watched(problem, algorithm=name, root="7")
    assert (run.result.status, run.result.stopped_by) == ("infeasible", None)
    assert any(f.allowed == 0 for event in run.of_type("CF") for f in event.message.functions)
    assert [each["r"] for each in run.result.iterations] == [2, 3, 4]  # so all have ended r = 4


@both
def test_a_stop_in_any_cycle_keeps_the_last_iterations_answer(name):
    problem = dense_cliques(1, sizes=(6, 4))
    optimum, whole = optimum_of(problem), solve(problem, algorithm=name, schedule="cycles")
    assert len(whole.iterations) > 2
    for cycles in range(0, whole.metrics.cycles, max(150 // repeats(30), 1)):
        result = solve(problem, algorithm=name, max_cycles=cycles)
        assert brackets(result.to_dict(), optimum)
        for each in result.iterations or ():
            assert each in whole.iterations
            assert each["lower_bound"] <= result.lower_bound <= result.cost <= each["upper_bound"]


def test_ctrl_c_leaves_an_assignment_and_both_bounds():
    def interrupt(event):
        if isinstance(event, IterationEnded):
            signal.raise_signal(signal.SIGINT)

    problem, previous = dense_cliques(1), signal.signal(signal.SIGINT, signal.default_int_handler)
    result = run_blocking(problem, Settings(algorithm="bt-idpopf"), [interrupt])
    signal.signal(signal.SIGINT, previous)
    assert (result.stopped_by, result.status) == ("interrupt", "feasible")
    assert result.lower_bound < optimum_of(problem) <= problem.cost(result.assignment)


def test_running_out_of_memory_leaves_an_assignment_and_both_bounds():
    problem = generate("random", variables=12, values=40, density=1, seed=1)
    result = solve(problem, algorithm="bt-idpopf", memory_limit="40MiB", tree="dfs")
    assert (result.stopped_by, result.status) == ("memory", "feasible")
    assert 0 < result.lower_bound < result.upper_bound == problem.cost(result.assignment)


def test_a_wide_meeting_problem_is_proved_with_small_messages():
    wide, narrow = (
        generate("meetings", people=36, seed=14, model=model) for model in ("peav", "events")
    )
    result = solve(wide, algorithm="bt-idpopf", tree="dfs", memory_limit="1GiB")
    assert result.tree.width >= 10
    optimum = be(narrow, watched(narrow, max_cycles=0).depth_first_order()).bound
    assert (result.status, result.cost) == ("optimal", optimum)
    assert result.metrics.max_message_entries < 8**6


def test_iterations_are_in_the_summary_the_result_and_both_logs(dcop, write, tmp_path):
    path = write("problem: {generate: random, variables: 7, density: 1}\nalgorithm: bt-idpopf")
    run = dcop("run", path, "--json", "--log", "--log-file", log := tmp_path / "log.jsonl")
    iterations = json.loads(run.stdout)["iterations"]
    lines = map(json.loads, log.read_text().splitlines())
    assert [line["details"] for line in lines if line["event"] == "iteration"] == iterations
    summary = dcop("run", path).stdout
    assert len(iterations) > 1
    for each in iterations:
        r, lower, upper = each["r"], each["lower_bound"], each["upper_bound"]
        assert f"iteration  r={r} lower_bound={lower} upper_bound={upper} " in run.stderr
        assert f"iteration  r={r} {lower} to {upper}; " in summary


def test_bt_idpopf_sends_only_values_down_once_r_covers_the_width():
    result = solve(colouring(nx.cycle_graph(5)), algorithm="bt-idpopf")
    assert (result.status, result.tree.width) == ("optimal", 2)
    assert result.metrics.messages_by_type == {"CF": 4, "SS": 4}


def test_bt_idpopf_sends_only_the_proof_down_once_nothing_better_exists():
    run = watched(colouring(nx.complete_graph(6), 5), algorithm="bt-idpopf")
    last = run.sent[-run.result.iterations[-1]["messages"] :]
    assert [event.message.type_name for event in last] == ["CF"] * 5 + ["BB"] * 5


@both
def test_it_ends_as_soon_as_the_bounds_meet(name):
    result = solve(colouring(nx.complete_graph(6), 6), algorithm=name)
    assert (result.status, result.cost, len(result.iterations)) == ("optimal", 0, 1)
