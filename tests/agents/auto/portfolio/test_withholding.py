"""Merged variables whose members keep their tables to themselves."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Problem, generate, solve
from dcop_agents.auto.opening import Opening
from tests.agents.auto.portfolio.orders import Tangle, ordered, tangle_seeds
from tests.agents.auto.portfolio.test_merging import representatives, tied
from tests.agents.auto.portfolio.test_walks import SETTINGS
from tests.agents.traffic import watched
from tests.problems import assignments, examples, runs
from tests.support.private_problems import withholding

MEETINGS = generate("meetings", people=8, meetings=10, seed=1)
some_agents = st.none() | st.sets(st.sampled_from([f"v{at}" for at in range(6)]))


def with_equalities(seed):
    tangle = Tangle(seed, ties=0, forbidden=0.02)
    for scope, costs in tangle.tables[: len(tangle.names) - 1 : 2]:
        if len(costs) == len(costs.T):
            tangle.tables.append((scope, equal := np.where(np.eye(len(costs)), 1, math.inf)))
            tangle.problem.add_constraint(scope, equal)
    return tangle


@examples(30)
@given(tangle_seeds, some_agents, st.sampled_from(list(SETTINGS)), runs)
def test_trials_and_tallies_have_the_cost_of_the_whole_assignment(seed, private, method, options):
    async def orders(root):
        costs = await root.walk(method, 5, *SETTINGS[method], scored=3, replicas=2)
        return [(costs[place], await root.propose(place)) for place in np.ndindex(costs.shape)]

    tangle = with_equalities(seed)
    with withholding(private):
        run, outcomes = ordered(tangle.problem, orders, **options)
    for tallied, (values, broken, cost) in outcomes:
        assert (broken, cost) == tangle.score(values)
        assert tallied == pytest.approx(broken * FORBIDDEN + cost, rel=1e-6)
    handing = {each.sender for each in run.of_type("HANDOVER") if each.message.tables}
    assert handing.isdisjoint(tangle.names if private is None else private)


@examples(24)
@given(tangle_seeds, some_agents, runs)
def test_a_region_with_all_values_finds_the_optimum(seed, private, options):
    tangle = with_equalities(seed)
    every = assignments({name: range(size) for name, size in tangle.sizes.items()})
    with withholding(private):
        _, (values, *_) = ordered(tangle.problem, lambda root: root.region(cheapest=2), **options)
    if (best := min(map(tangle.score, every)))[0] == 0:
        assert tangle.score(values) == best


def test_the_first_fit_and_the_opening_choose_what_they_do_with_the_tables_at_hand():
    def outcomes():
        opening = solve(MEETINGS, algorithm=Opening, parameters={"sweeps": 18})
        return ordered(MEETINGS, lambda root: root.first_fit())[1], opening.cost_by_round

    with withholding():
        private = outcomes()
    assert private == outcomes()


@pytest.mark.parametrize("method", ["max-sum", "annealing"])
def test_a_walk_does_about_as_well_as_with_the_tables_at_hand(method):
    def cost():
        order = method, 20, *SETTINGS[method]
        return np.median(ordered(MEETINGS, lambda root: root.walk(*order, replicas=16))[1])

    with withholding():
        private = cost()
    assert private <= 1.1 * cost() < FORBIDDEN


def test_max_sum_sends_the_same_messages_through_members():
    """Each pair of groups has one table, so it makes no difference who adds them up."""
    problem, dice = Problem(), np.random.default_rng(0)
    for at in range(8):
        for end in "ab":
            problem.add_variable(f"{end}{at}", range(4))
        problem.require([f"a{at}", f"b{at}"], np.eye(4, dtype=bool))
        if at:
            problem.add_constraint([f"b{at - 1}", f"a{at}"], dice.integers(0, 100, (4, 4)))

    def costs():
        order = "max-sum", 8, *SETTINGS["max-sum"]
        return ordered(problem, lambda root: root.walk(*order, scored=8))[1].tolist()

    with withholding():
        private = costs()
    assert private == costs()


def test_a_private_pairing_is_not_merged_unless_it_is_an_equality():
    with withholding({"a"}):
        assert ordered(tied("ab", "bc"), representatives)[1] == 2
        equal = np.where(np.eye(3), 0, math.inf)
        assert ordered(tied("ab", "bc", table=equal), representatives)[1] == 1


def test_auto_proves_the_optimum_and_hands_no_table_over():
    with withholding():
        run = watched(MEETINGS, parameters={"route": "bounds-then-search", "room": 100_000})
    assert (run.result.status, run.result.cost) == ("optimal", solve(MEETINGS).cost)
    assert run.of_type("WITHHELD")
    assert not any(each.message.tables for each in run.of_type("HANDOVER", "WITHHELD"))
