import dataclasses
import itertools
import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, generate, solve
from tests.problems import cases, colouring, number


def without_cycles(case):
    joined, scopes, kept = nx.utils.UnionFind(), set(), []
    for scope, rows in case.constraints:
        if frozenset(scope) in scopes or len({joined[name] for name in scope}) == len(scope):
            joined.union(*scope)
            scopes.add(frozenset(scope))
            kept.append((scope, rows))
    return dataclasses.replace(case, constraints=kept)


@given(cases().map(without_cycles), st.sampled_from([0, 0.9]), st.integers(0, 999))
def test_it_is_exact_without_cycles(case, damping, seed):
    parameters = {"rounds": len(case.domains) - 1, "damping": damping}
    options = {"parameters": parameters, "schedule": "random", "seed": seed}
    result = solve(case.problem(), algorithm="max-sum", **options)
    best = case.optimum()
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or case.score(result.assignment) == best
    assert result.cost == number(best)


@pytest.mark.parametrize("noise", [0, 0.01, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_it_chooses_one_optimum_where_every_value_ties(noise, seed):
    problem = colouring(nx.random_labeled_tree(40, seed=seed))
    result = solve(problem, algorithm="max-sum", parameters={"noise": noise, "rounds": 39})
    assert (result.status, result.cost) == ("optimal", 0)


def test_it_claims_nothing_before_its_messages_have_crossed_the_tree():
    problem = colouring(nx.path_graph(12))
    results = [solve(problem, algorithm="max-sum", parameters={"rounds": r}) for r in (4, 11)]
    assert [result.lower_bound for result in results] == [None, 0]


def textbook_costs_by_round(factors, rounds, damping):
    """Central Max-Sum on the factor graph, straight from its two equations."""
    edges = [(name, scope) for scope in factors for name in scope if len(scope) > 1]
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
            (name, scope): [
                damping * q[name, scope][value] + (1 - damping) * belief(name, value, scope)
                for value in range(3)
            ]
            for name, scope in edges
        }
        r = {
            (name, scope): [
                min(
                    cost + sum(q[n, scope][v] for n, v in zip(scope, row, strict=True) if n != name)
                    for row, cost in factors[scope].items()
                    if row[scope.index(name)] == value
                )
                for value in range(3)
            ]
            for name, scope in edges
        }


@pytest.mark.parametrize("damping", [0, 0.5, 0.9])
@pytest.mark.parametrize("seed", range(4))
def test_with_cycles_it_follows_the_textbook_round_by_round(damping, seed):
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
