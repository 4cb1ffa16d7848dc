import dataclasses
import itertools
import random
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, DeadlockError, Problem, Table, generate, solve
from dcop_agents.inference.factors import Factor, factors_of
from tests.problems import cases, colouring, examples, number


def without_cycles(case):
    joined, scopes, kept = nx.utils.UnionFind(), set(), []
    for scope, rows in case.constraints:
        if frozenset(scope) in scopes or len({joined[name] for name in scope}) == len(scope):
            joined.union(*scope)
            scopes.add(frozenset(scope))
            kept.append((scope, rows))
    return dataclasses.replace(case, constraints=kept)


@examples(50)
@given(cases().map(without_cycles), st.sampled_from([0, 0.9]), st.booleans(), st.integers(0, 999))
def test_it_is_exact_without_cycles(case, damping, split, seed):
    parameters = {"rounds": len(case.domains) - 1, "damping": damping, "split": split}
    options = {"parameters": parameters, "schedule": "random", "seed": seed}
    result = solve(case.problem(), algorithm="max-sum", **options)
    best = case.optimum()
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or case.score(result.assignment) == best
    assert result.cost == number(best)


@pytest.mark.parametrize(("noise", "seed"), [(0, 0), (0.01, 1), (1000, 2)])
def test_it_chooses_one_optimum_where_every_value_ties(noise, seed):
    problem = colouring(nx.random_labeled_tree(40, seed=seed))
    result = solve(problem, algorithm="max-sum", parameters={"noise": noise, "rounds": 39})
    assert (result.status, result.cost) == ("optimal", 0)


def test_it_claims_nothing_before_its_messages_have_crossed_the_tree():
    problem = colouring(nx.path_graph(12))
    results = [solve(problem, algorithm="max-sum", parameters={"rounds": r}) for r in (4, 11)]
    assert [result.lower_bound for result in results] == [None, 0]


def textbook_costs_by_round(factors, rounds, damping, halves=None):
    """Central Max-Sum on the factor graph, straight from its two equations."""
    nodes = halves or [(scope, rows) for scope, rows in factors.items() if len(scope) > 1]
    edges = [(name, at) for at, (scope, _) in enumerate(nodes) for name in scope]
    names = [scope[0] for scope in factors if len(scope) == 1]
    q = {edge: [0, 0, 0] for edge in edges}
    r = dict(q)

    def belief(name, value, without=None):
        heard = (r[edge][value] for edge in edges if edge[0] == name and edge[1] != without)
        return factors[name,][value,] + sum(heard)

    for _ in range(rounds + 1):
        chosen = {name: min(range(3), key=lambda value: belief(name, value)) for name in names}
        yield sum(rows[tuple(map(chosen.get, scope))] for scope, rows in factors.items())
        q = {
            (name, at): [
                damping * q[name, at][value] + (1 - damping) * belief(name, value, at)
                for value in range(3)
            ]
            for name, at in edges
        }
        r = {
            (name, at): [
                min(
                    cost + sum(q[n, at][v] for n, v in zip(scope, row, strict=True) if n != name)
                    for row, cost in rows.items()
                    if row[scope.index(name)] == value
                )
                for value in range(3)
            ]
            for at, (scope, rows) in enumerate(nodes)
            for name in scope
        }


def with_cycles(seed):
    draw = random.Random(seed)
    scopes = [*"abcde", "ab", "cb", "ca", "dc", "ed", "ae", "bda", "eca"]
    factors = {
        tuple(scope): {
            row: draw.randrange(10**6) for row in itertools.product(range(3), repeat=len(scope))
        }
        for scope in scopes
    }
    problem = Problem()
    for name in "abcde":
        problem.add_variable(name, range(3))
    for scope, rows in factors.items():
        problem.add_constraint(scope, rows)
    return problem, factors


@pytest.mark.parametrize("damping", [0, 0.5, 0.9])
@pytest.mark.parametrize("seed", range(2))
def test_with_cycles_it_follows_the_textbook_round_by_round(damping, seed):
    problem, factors = with_cycles(seed)
    parameters = {"rounds": 12, "damping": damping, "noise": 0}
    result = solve(problem, algorithm="max-sum", parameters=parameters)
    assert result.cost_by_round == list(textbook_costs_by_round(factors, 12, damping))
    assert result.status == "feasible"


@pytest.mark.parametrize("base", [0, 10**16])
def test_noise_breaks_the_symmetry_of_a_colouring_whatever_else_each_value_costs(base):
    problem = generate("coloring", graph="grid", variables=16)
    for name in problem.variables:
        problem.add_constraint([name], lambda _: base)
    costs = [solve(problem, algorithm="max-sum", parameters={"noise": n}).cost for n in (0, 0.01)]
    assert costs == [16 * base + 24, 16 * base]


def solve_split(problem, seed=0, **parameters):
    """The result, and each factor's halves as the first of its members to split it has them."""
    halves, split = {}, Factor.halves

    def noted(factor, seeds):
        pair = split(factor, seeds)
        rows = [(factor._axes, dict(np.ndenumerate(half.floats()))) for half in pair]
        halves.setdefault(frozenset(factor._axes), rows)
        return pair

    with mock.patch.object(Factor, "halves", noted):
        parameters |= {"split": True}
        result = solve(problem, algorithm="max-sum", parameters=parameters, seed=seed)
    return result, [*itertools.chain(*halves.values())]


@pytest.mark.parametrize("damping", [0, 0.9])
@pytest.mark.parametrize("seed", range(2))
def test_split_it_follows_the_textbook_on_the_halves(damping, seed):
    problem, factors = with_cycles(seed)
    result, halves = solve_split(problem, rounds=12, damping=damping, noise=0)
    assert len(halves) == 2 * 8
    assert result.cost_by_round == list(textbook_costs_by_round(factors, 12, damping, halves))
    links = 2 * problem.constraint_graph().number_of_edges()
    assert result.metrics.messages_by_type == {"SPLIT": links, "PREFERENCES": 12 * links}


def test_the_seed_of_a_run_fixes_the_halves():
    problem, _ = with_cycles(0)
    first, again, other = (solve_split(problem, seed, rounds=1)[1] for seed in (1, 1, 2))
    assert first == again != other


def test_all_members_hold_the_same_halves_which_share_each_cost_and_forbid_the_same():
    costs = np.random.default_rng(0).integers(1, 99, (7, 9, 8))
    costs[0, 0, 0], costs[1, 2], allowed = 0, FORBIDDEN, np.ones(costs.shape, bool)
    allowed[0, 0, 0] = allowed[1, 2] = False
    table, held = Table("cab", np.where(costs < FORBIDDEN, costs + 1000, costs)), []
    for name in "abc":
        _, (factor,) = factors_of(name, [table])
        order = [(name, *factor.others).index(each) for each in "cab"]
        halves = factor.halves({"a": 1, "b": 2, "c": 3})
        held.append([half.floats().transpose(order).tolist() for half in halves])
    assert held[0] == held[1] == held[2]
    one, other = np.array(held[0])
    assert (one + other)[allowed] == pytest.approx(costs[allowed])
    assert [*one[1, 2], *other[1, 2]] == pytest.approx([FORBIDDEN] * 16)
    shares = one[allowed] / costs[allowed]
    counts, _ = np.histogram(shares, bins=4, range=(0.4, 0.6))
    assert (counts.sum(), len({*shares})) == (allowed.sum(), allowed.sum())
    assert counts.min() > 0.2 * allowed.sum()


def test_splitting_settles_where_the_whole_factors_keep_swinging():
    problem = generate("random", variables=20, values=10, density=0.6, max_cost=100)
    whole, split = (
        solve(problem, algorithm="max-sum", parameters={"rounds": 40, "split": each})
        for each in (False, True)
    )
    assert len({*split.cost_by_round[-5:]}) == 1 < len({*whole.cost_by_round[-5:]})


def test_an_agent_that_splits_alone_is_shown_waiting_for_its_neighbours_seeds():
    alone = {"x0": {"name": "max-sum", "split": True}}
    with pytest.raises(DeadlockError, match="SPLIT"):
        solve(generate("random"), algorithm="max-sum", roles=alone)
