"""Features work together: private sums, events, switching costs, a network and the `Solver`."""

import itertools
import math

import pytest

from dcop_actors import Solver, load, solve

DEPOT = """
objective: min
agents: [ann, ben, grid]
domains: {kw: {values: [0, 1, 2, 3]}}
variables:
  a: {domain: kw, agent: ann, cost_function: 4 * (3 - a)}
  b: {domain: kw, agent: ben, cost_function: 3 * (3 - b)}
  c: {domain: kw, agent: ben, cost_function: 2 * (3 - c)}
constraints:
  feeder: {type: sum, terms: {a: 1, b: 1, c: 1}, cost: "max(0, total - 4) ** 2", owner: grid}
  apart: {type: all_different, variables: [a, b, c], owner: ann}
"""
EVENTS = """
switching_cost: 1
events:
  - {id: wait, delay: 2}
  - id: tighter
    actions:
      - type: set_constraint
        name: feeder
        constraint: {type: sum, terms: {a: 1, b: 1, c: 1}, at_most: 3, owner: grid}
  - {id: leaves, actions: [{type: remove_variable, name: a}]}
"""
NETWORK = {"delay": {"uniform": [0.01, 0.05]}, "loss": 0.1}
NETWORK["links"] = [{"between": ["ann", "grid"], "delay": 1}]
EXACT = ["auto", "dpop", "bt-idpopf", "bnb-adopt+"]
LOCAL = ["mgm", "gdba", "max-sum", "a-dsa", "a-max-sum"]


def stage_cost(stage, values, before):
    total = sum(values.values())
    if len(set(values.values())) < len(values) or (stage and total > 3):
        return math.inf
    own = sum({"a": 4, "b": 3, "c": 2}[name] * (3 - kw) for name, kw in values.items())
    switched = sum(before.get(name, kw) != kw for name, kw in values.items())
    return own + switched + (0 if stage else max(0, total - 4) ** 2)


def assert_stages_are_true(stages, is_exact):
    before = {}
    for stage, (status, cost, values) in zip(range(3), stages, strict=True):
        assert list(values) == ["a", "b", "c"][stage // 2 :]
        assert cost == stage_cost(stage, values, before)
        tuples = itertools.product(range(4), repeat=len(values))
        best = min(stage_cost(stage, dict(zip(values, at, strict=True)), before) for at in tuples)
        assert (status, cost) == ("optimal", best) if is_exact else status == "feasible"
        before = values


def options_for(algorithm):
    limit = {"max_simulated": 12} if algorithm.startswith("a-") else {}
    return {"algorithm": algorithm, "network": NETWORK, **limit}


@pytest.mark.parametrize("algorithm", EXACT + LOCAL)
def test_private_sums_under_events_on_a_network(write, algorithm):
    stages = solve(write(DEPOT + EVENTS), **options_for(algorithm)).stages
    outcomes = [(each["status"], each["cost"], each["assignment"]) for each in stages]
    assert_stages_are_true(outcomes, algorithm in EXACT)


@pytest.mark.parametrize("algorithm", EXACT + LOCAL)
def test_private_sums_in_a_solver_on_a_network(write, algorithm):
    with Solver(load(write(DEPOT)), switching_cost=1, **options_for(algorithm)) as solver:
        results = [solver.solve()]
        solver.problem.add_sum(list("abc"), at_most=3, name="feeder", owner="grid", replace=True)
        results.append(solver.solve())
        solver.problem.remove_variable("a")
        results.append(solver.solve())
    assert results[0].metrics.simulated_seconds >= 1  # the slow link was used
    outcomes = [(each.status, each.cost, each.assignment) for each in results]
    assert_stages_are_true(outcomes, algorithm in EXACT)
