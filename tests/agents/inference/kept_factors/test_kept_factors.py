import dataclasses
import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import FORBIDDEN, Problem, solve
from dcop_actors.model.forms.posed import pose
from dcop_agents.inference.kept_factors import paths, sums
from tests.agents.keepers import best_load, drawn, knapsack
from tests.problems import assignments, examples, number
from tests.support.global_problems import global_cases


@examples(50)
@given(global_cases(kinds=["sum"], most_variables=5), st.randoms(use_true_random=True))
def test_the_messages_of_a_sum_are_those_of_its_table(case, draw):
    for constraint in pose(case.problem(), "whole").whole:
        q = [
            [draw.choice([*range(9), FORBIDDEN]) for _ in range(size)] for size in constraint.shape
        ]
        expected = [[FORBIDDEN] * size for size in constraint.shape]
        for row in itertools.product(*map(range, constraint.shape)):
            paid = [own[value] for own, value in zip(q, row, strict=True)]
            cost = constraint.cost(dict(zip(constraint.scope, row, strict=True))) + sum(paid)
            for at, value in enumerate(row):
                expected[at][value] = min(expected[at][value], cost - paid[at])
        flat = np.array([*itertools.chain(*q)], object)
        exact = sums.SumFactor(constraint).exact_marginals(flat, 1)
        assert [min(each, FORBIDDEN) for each in exact] == [*itertools.chain(*expected)]


def without_cycles(case):
    joined = nx.utils.UnionFind()

    def fits(scope):
        if is_new := len({joined[name] for name in scope}) == len(scope):
            joined.union(*scope)
        return is_new

    kept = [each for each in case.global_constraints if fits(list(each.terms))]
    tables = [each for each in case.constraints if fits(each[0])]
    return dataclasses.replace(case, constraints=tables, global_constraints=kept)


@examples(50)
@given(
    global_cases(kinds=["sum"], most_variables=7).map(without_cycles),
    st.booleans(),
    st.integers(0, 999),
)
def test_it_is_exact_with_sums_and_without_cycles(case, split, seed):
    parameters = {"rounds": len(case.domains) - 1, "split": split}
    result = solve(case.problem(), algorithm="max-sum", parameters=parameters, seed=seed)
    best = case.optimum()
    assert (result.status, result.cost) == (
        "infeasible" if best is None else "optimal",
        number(best),
    )


@pytest.mark.parametrize("most", [1, 30, 1000])
def test_it_proves_a_lone_knapsack_in_one_round(most):
    gains, amounts = drawn(30, 99, seed=1), drawn(30, most, seed=2)
    problem = knapsack(gains, amounts, at_most=(capacity := sum(amounts) // 3))
    result = solve(problem, algorithm="max-sum", parameters={"rounds": 1})
    assert (result.status, result.cost) == ("optimal", best_load(gains, amounts, capacity))


@pytest.mark.parametrize("steps", [8000, 500], ids=["rounded", "priced"])
@pytest.mark.parametrize("limit", ["at_most", "cost"])
def test_with_too_many_totals_it_comes_close_and_claims_nothing(monkeypatch, steps, limit):
    for module in (sums, paths):
        monkeypatch.setattr(module, "MOST_STEPS", steps)
    gains, amounts = drawn(40, 99, seed=3), drawn(40, 200, seed=4)
    limits = {"at_most": 1200, "cost": lambda total: -99 * max(total - 1200, 0)}
    problem = knapsack(gains, amounts, **{limit: limits[limit]})
    result = solve(problem, algorithm="max-sum", parameters={"rounds": 10})
    assert (result.status, result.upper_bound) == ("feasible", None)
    assert result.cost >= 0.98 * best_load(gains, amounts, 1200)


@pytest.mark.parametrize("weight", [None, 20, -3])
@pytest.mark.parametrize("seed", range(2))
def test_it_solves_an_assignment_problem(weight, seed):
    problem, domains = Problem(), [range(4), range(5), range(1, 5), range(2, 6), range(3)]
    for at, domain in enumerate(domains):
        problem.add_variable(f"x{at}", domain)
        problem.add_constraint([f"x{at}"], drawn(len(domain), 50, seed=10 * seed + at))
    problem.add_all_different(list(problem.variables), weight=weight)
    rows = (dict(zip(problem.variables, row, strict=True)) for row in itertools.product(*domains))
    result = solve(problem, algorithm="max-sum", parameters={"rounds": 30})
    assert result.cost == min(map(problem.cost, rows))


def test_the_last_rounds_mend_limits_on_which_beliefs_do_not_agree():
    problem = knapsack([1] * 40, at_most=10)
    problem.add_sum(dict.fromkeys(problem.variables, 1), at_least=10)
    result = solve(problem, algorithm="max-sum", parameters={"rounds": 10, "noise": 0})
    assert result.cost_by_round[-1] == 10


def test_a_sum_stays_whole_between_split_tables():
    problem = knapsack(drawn(4, 99, seed=5), drawn(4, 9, seed=6), at_most=12)
    for at, name in enumerate(list(problem.variables)):
        problem.add_variable(f"beside{at}", range(3))
        problem.add_constraint([name, f"beside{at}"], np.reshape(drawn(6, 99, seed=at), (2, 3)))
    rows = assignments({name: each.domain for name, each in problem.variables.items()})
    result = solve(problem, algorithm="max-sum", parameters={"rounds": 3, "split": True})
    assert (result.status, result.cost) == ("optimal", max(map(problem.cost, rows)))
