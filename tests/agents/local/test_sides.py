"""ACLS and MCS-MGM."""

import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, generate, solve
from dcop_agents.local.mcs_mgm import McsMgm
from tests.agents.traffic import watched
from tests.problems import SCHEDULES, assignments, examples, seeds
from tests.support.private_problems import asymmetric


def imposing(gain, loss):
    """By moving, a saves herself `gain` and costs b `loss`."""
    problem = Problem()
    problem.add_variable("a", [0, 1], owner="ann", initial_value=0)
    problem.add_variable("b", [0], owner="ben")
    problem.add_constraint(["a", "b"], [[gain], [0]], owner="ann")
    problem.add_constraint(["a", "b"], [[0], [loss]], owner="ben")
    return problem


@pytest.mark.parametrize(
    ("loss", "coordination", "moves"),
    [(15, 0.25, True), (16, 0.25, False), (3, 1, True), (4, 1, False), (math.inf, 0, False)],
)
def test_acls_moves_if_its_gain_is_above_a_share_of_the_others_costs(loss, coordination, moves):
    parameters = {"rounds": 1, "probability": 1, "coordination": coordination}
    result = solve(imposing(4, loss), algorithm="acls", parameters=parameters)
    assert result.cost_by_round == [4, loss if moves else 4]
    assert result.metrics.counts == {"entries revealed": 1}


def test_acls_suggests_cheaper_values_in_proportion_to_their_gains():
    problem = Problem()
    problem.add_variable("a", range(4), initial_value=0)
    problem.add_variable("b", [0])
    problem.add_constraint("a", [10, 9, 1, 11])
    problem.add_constraint(["a", "b"], [[0]] * 4, owner="b")
    run = watched(problem, algorithm="acls", parameters={"rounds": 400, "probability": 0})
    values = [each.message.value for each in run.of_type("SUGGESTION")]
    assert set(values) == {1, 2}
    assert 20 < values.count(1) < 60


@pytest.mark.parametrize(
    ("variant", "loss", "costs", "given"),
    [
        ("mcs", 5, [4, 5, 4, 4], [{1: 5}]),
        ("mcs", 4, [4, 4, 4, 4], []),
        ("mcs", 3, [4, 3, 3, 3], []),
        ("gca", 3, [4, 3, 3, 3], [{1: 3}]),
        ("gca", math.inf, [4, None, 4, 4], [{1: 2**63 - 1}]),
    ],
)
def test_an_entry_goes_to_the_mover_only_after_a_loss(variant, loss, costs, given):
    parameters = {"rounds": 3, "variant": variant}
    run = watched(imposing(4, loss), algorithm="mcs-mgm", parameters=parameters)
    assert run.result.cost_by_round == costs
    assert [each.message.costs for each in run.of_type("TRANSFER") if each.message.costs] == given
    assert run.result.metrics.counts.get("entries revealed", 0) == len(given)


@examples(20)
@given(seeds, st.sampled_from(["mcs", "gca"]))
def test_the_sides_always_add_up_to_the_true_costs(seed, variant):
    problem, roles = asymmetric(nx.cycle_graph(4), seed=seed), []
    problem.add_sum(["x0", "x1", "x2"], cost=lambda total: (total - 3) ** 2, owner="cleo")

    class Watched(McsMgm):
        async def run(self):
            roles.append(self)
            await super().run()

    solve(problem, algorithm=Watched, seed=seed, parameters={"rounds": 30, "variant": variant})
    for values in assignments(dict.fromkeys(problem.variables, range(3))):
        sides = (role.side(each, values | {"@cleo": 0}) for role in roles for each in role.private)
        assert sum(sides) == problem.cost(values)


@examples(6)
@given(seeds)
def test_gca_comes_to_rest(seed):
    problem = asymmetric(nx.gnm_random_graph(6, 10, seed=seed), seed=seed)
    parameters = {"rounds": 150, "variant": "gca"}
    costs = solve(problem, algorithm="mcs-mgm", seed=seed, parameters=parameters).cost_by_round
    assert len(set(costs[-20:])) == 1


def test_without_private_constraints_mcs_mgm_is_mgm():
    problem = generate("charging", cars=6)
    one, other = (solve(problem, algorithm=name) for name in ("mgm", "mcs-mgm"))
    assert (one.cost_by_round, one.metrics.messages) == (
        other.cost_by_round,
        other.metrics.messages,
    )


@pytest.mark.parametrize("algorithm", ["acls", "mcs-mgm"])
def test_no_line_is_sent_and_the_schedule_changes_nothing(algorithm):
    problem = asymmetric(nx.wheel_graph(6))
    runs = [
        watched(problem, algorithm=algorithm, schedule=each, parameters={"rounds": 10})
        for each in SCHEDULES
    ]
    assert len({tuple(run.result.cost_by_round) for run in runs}) == 1
    assert runs[0].result.cost < runs[0].result.cost_by_round[0]
    assert not runs[0].of_type("KEPT_COSTS")
