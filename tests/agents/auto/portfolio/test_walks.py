import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Problem, generate, solve
from dcop_actors.model.problem_access import constraints_of
from dcop_agents.trees.election import name_hash
from tests.agents.auto.portfolio.orders import AMPLE, Tangle, ordered, tangle_seeds
from tests.problems import colouring, examples, runs

SETTINGS = {"max-sum": (1, 1.1, 0.2, 3), "annealing": (10, 0.8), "guided": (0.5, 1, 0.9)}


def walked(problem, *order, **options):
    """The cost of each scored sweep of each replica."""
    return ordered(problem, lambda root: root.walk(*order, **options))[1]


@examples(30)
@given(
    tangle_seeds,
    st.sampled_from(list(SETTINGS)),
    st.sampled_from([0, 8, AMPLE]),
    st.sampled_from([1, 10**9]),
    runs,
)
def test_the_tally_has_the_cost_of_each_scored_sweep(seed, method, largest, scale, options):
    async def orders(root):
        costs = await root.walk(method, 5, *SETTINGS[method], scored=3, replicas=2)
        return [(costs[place], await root.propose(place)) for place in np.ndindex(costs.shape)]

    tangle = Tangle(seed, scale=scale)
    for tallied, (values, *_) in ordered(tangle.problem, orders, largest, **options)[1]:
        broken, cost = tangle.score(values)
        assert tallied == pytest.approx(broken * FORBIDDEN + cost, rel=1e-6 if broken else 1e-12)


@pytest.mark.parametrize("method", SETTINGS)
def test_no_move_goes_unread(method):
    """Each sweep crosses each edge both ways, and the start makes up for half of the last."""
    order = method, 5, *SETTINGS[method]
    run, _ = ordered(colouring(nx.complete_graph(4)), lambda root: root.walk(*order))
    assert len(run.of_type("MOVES")) == 6 * 2 * 5


def split_max_sum(problem, parts, sweeps):
    """Plain Max-Sum, with each table really cut into equal parts. The values of each sweep."""
    tables = {
        each.scope: each.table.costs.reshape(4, 4) / parts for each in constraints_of(problem)
    }
    tables |= {scope[::-1]: costs.T for scope, costs in tables.items()}
    told = {
        (*scope, part): np.zeros(len(tables[scope])) for scope in tables for part in range(parts)
    }
    order, seen = sorted(problem.variables, key=name_hash), set()

    def belief(name):
        return sum(costs for (to, *_), costs in told.items() if to == name)

    for _ in range(sweeps):
        for name in order:
            for to, other, part in told:
                if to == name and other in seen:
                    preferences = belief(other) - told[other, name, part]
                    least = (tables[name, other] + preferences).min(axis=1)
                    told[name, other, part] = least - least.min()
            seen.add(name)
        yield {name: int(belief(name).argmin()) for name in order}


@pytest.mark.parametrize("parts", [1, 2, 3])
def test_max_sum_is_that_of_a_graph_with_each_table_split_in_equal_parts(parts):
    async def orders(root):
        await root.walk("max-sum", 10, parts, 1, 0, 0, scored=10, replicas=1)
        return [(await root.propose((sweep, 0)))[0] for sweep in range(6)]  # later ones settle

    for seed in range(3):
        problem = generate("random", variables=9, values=4, links=2, max_cost=10**8, seed=seed)
        assert ordered(problem, orders)[1] == list(split_max_sum(problem, parts, 6))


def test_a_split_that_grows_beats_both_plain_max_sum_and_a_split_in_two():
    problem = generate("random", variables=60, values=6, links=3, max_cost=100)
    first, growth = np.repeat([1, 1, 2], 8), np.repeat([2 ** (1 / 25), 1, 1], 8)
    costs = walked(problem, "max-sum", 25, first, growth, 0, 5, replicas=24)
    growing, plain, halved = costs.reshape(3, 8).mean(axis=1)
    assert growing < min(plain, halved)


def test_damping_holds_back_that_share_of_a_message():
    problem = Problem()
    first, second = sorted("ab", key=name_hash)
    for name in "ab":
        problem.add_variable(name, [0, 1])
    problem.add_constraint([first, second], [[100, 0], [100, 0]])
    problem.add_constraint(second, [0, 30])
    costs = walked(problem, "max-sum", 9, 1, 1, [0, 0.65, 0.75], 0, scored=9, replicas=3)
    assert costs[0].tolist() == [30, 30, 100]  # it has heard of 100, 35 and 25


def test_annealing_takes_a_dearer_value_as_often_as_boltzmann_says():
    problem = Problem()
    problem.add_variable("x", [0, 1])
    problem.add_constraint("x", [0, 10])
    costs = walked(problem, "annealing", 22, 20, 0.95, scored=22, replicas=4000)
    for sweep in (10, 18):
        odds = math.exp(-10 / (20 * 0.95**sweep))
        assert costs[sweep].mean() / 10 == pytest.approx(odds / (1 + odds), abs=0.03)
    assert not costs[-2:].any()


def test_a_walk_from_the_best_starts_there_in_every_replica():
    async def orders(root):
        _, _, optimum = await root.region(cheapest=3)
        await root.keep()
        cold = "annealing", 3, 0, 1
        return optimum, await root.walk(*cold, from_best=True), await root.walk(*cold)

    problem = generate("random", variables=12, values=4, links=2, max_cost=1000)
    _, (optimum, from_best, afresh) = ordered(problem, orders)
    assert (from_best == optimum).all()
    assert afresh.mean() > optimum == solve(problem).cost


def test_guided_search_gets_out_of_where_a_descent_is_stuck():
    problem = generate("coloring", variables=40, links=2.2, max_weight=50)
    costs = walked(problem, "guided", 60, 0.5, np.repeat([0, 1], 8), 0.95, scored=60, replicas=16)
    unguided, guided = costs.min(axis=0).reshape(2, 8).mean(axis=1)
    assert guided < 0.6 * unguided


def test_weights_that_evaporate_at_once_are_too_light_for_a_deep_hollow():
    problem = Problem()
    problem.add_variable("x", [0, 1])
    problem.add_variable("y", [0])
    problem.add_constraint("x", [10, 0])
    problem.add_constraint(["x", "y"], [[0], [45]])
    costs = walked(problem, "guided", 12, 1, 1, [0, 1], scored=12, replicas=2)
    assert costs.max(axis=0).tolist() == [10, 45]


def test_a_walk_is_the_same_under_every_schedule():
    async def orders(root):
        return [(await root.walk(name, 6, *SETTINGS[name])).tolist() for name in SETTINGS]

    problem = generate("meetings", people=6, meetings=8)
    schedules = "async", "cycles", "random"
    first, *others = (ordered(problem, orders, schedule=each)[1] for each in schedules)
    assert others == [first, first]
