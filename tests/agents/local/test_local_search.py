import itertools
import json
import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, generate, solve
from tests.agents.breadth import for_each
from tests.problems import SCHEDULES, cases, colouring, examples, number

ALGORITHMS = ["dsa", "mgm", "mgm2", "gdba", "dgls", "dsan", "max-sum"]


def badness(case, cost):
    if cost is None:
        return math.inf
    return cost if case.objective == "min" else -cost


def changed(case, assignment, names):
    for values in itertools.product(*(case.domains[name] for name in names)):
        yield assignment | dict(zip(names, values, strict=True))


@examples(40)
@given(cases(), st.integers(0, 999))
@for_each(["mgm", "mgm2"])
def test_mgm_never_worsens_and_ends_where_no_agent_can_improve(algorithm, case, seed):
    options = {"parameters": {"rounds": 25}, "schedule": "random", "seed": seed}
    result = solve(case.problem(), algorithm=algorithm, **options)
    course = [badness(case, cost) for cost in result.cost_by_round]
    assert course == sorted(course, reverse=True)
    if result.assignment is not None:
        score = case.score(result.assignment)
        assert number(score) == result.cost == result.cost_by_round[-1]
        for name in case.domains:
            for other in changed(case, result.assignment, [name]):
                assert badness(case, case.score(other)) >= badness(case, score)


@pytest.mark.parametrize(("seed", "arity"), [(0, 2), (1, 3), (2, 3)])
def test_mgm2_ends_where_no_pair_can_improve(seed, arity):
    problem = generate("random", variables=6, links=1.2, seed=seed)
    if arity == 3:
        problem.add_constraint(["x0", "x2", "x4"], lambda a, b, c: (5 * a + 3 * b + 7 * c) % 11)
    result = solve(problem, algorithm="mgm2", parameters={"rounds": 200}, seed=seed)
    for pair in problem.constraint_graph().edges:
        for values in itertools.product(range(3), repeat=2):
            assert (
                problem.cost(result.assignment | dict(zip(pair, values, strict=True)))
                >= result.cost
            )


def pair(costs, **own_costs):
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, [0, 1], initial_value=0)
    problem.add_constraint(["a", "b"], costs)
    for name, each in own_costs.items():
        problem.add_constraint(name, each)
    return problem


def test_mgm2_makes_a_joint_move_that_helps_neither_agent_locally():
    problem = pair([[0, 9], [9, 4]], a=[3, 0], b=[3, 0])
    assert [solve(problem, algorithm=name).cost for name in ("mgm", "mgm2")] == [6, 4]


@pytest.mark.parametrize("variant", "ABC")
def test_every_variant_of_dsa_moves_to_improve(variant):
    problem = pair([[0, 0], [0, 0]], a=[3, 1], b=[5, 2])
    parameters = {"variant": variant, "probability": 1, "rounds": 1}
    assert solve(problem, algorithm="dsa", parameters=parameters).cost_by_round == [3 + 5, 1 + 2]


@pytest.mark.parametrize("algorithm", ["dsa", "mgm", "mgm2", "gdba", "dgls", "dsan"])
def test_hard_constraints_are_mended_one_by_one(algorithm):
    """At the start no single move gives any agent an allowed neighbourhood."""
    problem = Problem()
    for name in "abcd":
        problem.add_variable(name, [0, 1], initial_value=0)
    for scope in itertools.combinations("abcd", 2):
        problem.require(scope, lambda one, other: one + other > 0)
        problem.require([*scope, *sorted(set("abcd") - set(scope))[:1]], lambda x, y, z: x + y > 0)
    result = solve(problem, algorithm=algorithm)
    assert (result.cost_by_round[0], result.status) == (None, "feasible")


def values_sent(dcop, write, tmp_path, problem, *flags):
    """By sender, in the order sent to one of its neighbours; and the result."""
    log, flags = tmp_path / "log.jsonl", ("--log-type", "VALUE", *flags)
    run = dcop("run", write(problem), "--algorithm", "dsa", "--json", "--log-file", log, *flags)
    channels = {}
    for event in map(json.loads, log.read_text().splitlines()[1:]):
        channel = channels.setdefault((event["sender"], event["recipient"]), [])
        channel.append(event["payload"]["value"])
    return {sender: values for (sender, _), values in channels.items()}, json.loads(run.stdout)


PLATEAU = """
objective: min
domains: {d: {values: [0, 1], initial_value: 0}, fixed: {values: [0, 1, 2], initial_value: 0}}
variables: {a: {domain: d}, b: {domain: fixed, cost_function: 9 * (b > 0)}}
constraints: {c: {type: intention, function: 0 * a + (b == %d)}}
"""


@pytest.mark.parametrize(
    ("variant", "moves_in_conflict", "moves_without"),
    [("A", False, False), ("B", True, False), ("C", True, True)],
)
def test_dsa_variants_differ_in_the_moves_that_gain_nothing(
    dcop, write, tmp_path, variant, moves_in_conflict, moves_without
):
    flags = ["--set", f"variant={variant}", "--set", "probability=1", "--set", "rounds=4"]
    for costly, moves in ((0, moves_in_conflict), (1, moves_without)):
        sent, _ = values_sent(dcop, write, tmp_path, PLATEAU % costly, *flags)
        assert sent["a"] == ([0, 1, 0, 1] if moves else [0, 0, 0, 0])


def test_dsa_moves_with_its_probability(dcop, write, tmp_path):
    flags = ["--set", "variant=C", "--set", "probability=0.3", "--set", "rounds=1001"]
    sent, _ = values_sent(dcop, write, tmp_path, PLATEAU % 0, *flags)
    assert 250 < sum(one != other for one, other in itertools.pairwise(sent["a"])) < 350


def test_the_best_round_is_returned_and_each_cost_is_that_of_the_values_sent(dcop, write, tmp_path):
    scenario = "problem: {generate: random, variables: 8}"
    flags = ["--set", "probability=1", "--set", "rounds=4", "--schedule", "random"]
    sent, result = values_sent(dcop, write, tmp_path, scenario, *flags)
    problem = generate("random", variables=8)
    costs = [problem.cost({name: each[at] for name, each in sent.items()}) for at in range(4)]
    assert result["cost_by_round"][:4] == costs
    assert result["cost"] == min(result["cost_by_round"]) < result["cost_by_round"][-1]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_order_of_messages_changes_nothing(algorithm):
    problem = generate("random", variables=12, links=1.5)
    options = {"algorithm": algorithm, "parameters": {"rounds": 10}}
    first, *others = (solve(problem, schedule=schedule, **options) for schedule in SCHEDULES)
    for other in others:
        assert (other.assignment, other.cost_by_round) == (first.assignment, first.cost_by_round)
    assert solve(problem, seed=1, **options).parameters["rounds"] == len(first.cost_by_round) - 1


@pytest.mark.parametrize(
    ("algorithm", "limit"),
    [*((name, {"max_cycles": 12}) for name in ALGORITHMS), ("mgm2", {"timeout": 1})],
    ids=str,
)
def test_a_stopped_run_returns_the_best_of_its_complete_rounds(algorithm, limit):
    problem = generate("random", variables=10)
    problem.add_variable("alone", [0, 1])
    stopped = solve(problem, algorithm=algorithm, parameters={"rounds": 10**9}, **limit)
    assert stopped.stopped_by is not None
    assert stopped.cost == min(stopped.cost_by_round) == problem.cost(stopped.assignment)
    course = stopped.cost_by_round[:20]
    whole = solve(problem, algorithm=algorithm, parameters={"rounds": len(course) - 1})
    assert whole.cost_by_round == course


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_agent_without_neighbours_takes_its_best_value(algorithm):
    problem = Problem()
    problem.add_variable("a", range(50), initial_value=0)
    problem.add_constraint("a", lambda a: abs(a - 31))
    assert {solve(problem, algorithm=algorithm, seed=seed).cost for seed in range(10)} == {0}


def test_equal_gains_along_a_chain_do_not_move_one_agent_a_round():
    problem = Problem()
    for at in range(300):
        problem.add_variable(f"v{at:03}", range(3), initial_value=0)
    for at in range(299):
        problem.add_constraint([f"v{at:03}", f"v{at + 1:03}"], lambda a, b: a == b)
    assert solve(problem, algorithm="mgm", parameters={"rounds": 10}).cost == 0


def test_mgm_sends_two_messages_each_way_on_each_edge_in_each_round():
    result = solve(colouring(nx.cycle_graph(5)), algorithm="mgm", parameters={"rounds": 7})
    assert result.metrics.messages_by_type == {"VALUE": 70, "GAIN": 70}


def test_the_checks_of_a_hub_in_mgm2_grow_with_its_degree_and_not_its_square():
    options = {"algorithm": "mgm2", "parameters": {"rounds": 6}}
    assert solve(colouring(nx.star_graph(200)), **options).metrics.nccc < 6 * 200 * 2 * 5
