import itertools
import math
import pickle
import random
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from dcop_actors import InputError, Problem, load, solve
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.slices import slice_problem
from tests.problems import assignments, loose, number
from tests.support.global_problems import global_cases

SPEEDS = ["off", "slow", "fast"]


def binary(count, objective="min"):
    problem = Problem(objective=objective)
    for at in range(count):
        problem.add_variable(at, [0, 1])
    return problem


def costs_of(problem):
    domains = {name: each.domain for name, each in problem.variables.items()}
    return [problem.cost(each) for each in assignments(domains)]


@given(global_cases())
def test_every_assignment_costs_what_exact_arithmetic_says_also_after_pickling(case):
    problem = case.problem()
    if all(type(each).__name__ != "FunctionCase" for each in case.global_constraints):
        problem = pickle.loads(pickle.dumps(problem))  # noqa: S301
    infinity = math.inf if case.objective == "min" else -math.inf
    scores = map(case.score, assignments(case.domains))
    assert costs_of(problem) == [infinity if each is None else number(each) for each in scores]


@pytest.mark.parametrize(
    "term",
    [
        [0, 1.5, 7],
        (amount for amount in (0, Fraction(3, 2), Decimal(7))),
        np.array([0, 1.5, 7], np.float32),
        {"fast": 7, "slow": 1.5},
        {"off": 0, "slow": 1.5, "fast": 7}.get,
        pd.Series({"fast": 7, "off": 0, "slow": 1.5}),
        pd.Series({"fast": 7, "slow": 1.5}),
        pd.Series({"fast": 7, "off": None, "slow": 1.5}),
        pd.Series([0, 1.5, 7]),
    ],
)
def test_every_form_of_a_term_gives_the_same_amounts(term):
    problem = Problem()
    problem.add_variable("car", SPEEDS)
    problem.add_sum({"car": term}, cost=lambda total: total)
    assert costs_of(problem) == [0, 1.5, 7]


@pytest.mark.parametrize("coefficient", [-2, -2.0, np.int8(-2), np.array(-2), Decimal(-2)])
def test_a_coefficient_multiplies_the_values(coefficient):
    problem = Problem()
    problem.add_variable("x", [100, 0.1, True])
    problem.add_sum({"x": coefficient}, cost=lambda total: total)
    assert costs_of(problem) == [-200, -0.2, -2]


@pytest.mark.parametrize(
    ("terms", "totals"),
    [
        ([0, 1], [0, 1, 1, 2]),
        (np.arange(2), [0, 1, 1, 2]),
        (1, [0, 1, 0, 1]),
        (pd.Series([2, 5]), [0, 5, 2, 7]),
        (pd.DataFrame({1: {"1": 5, "0": 1}, 0: {"1": 2, "0": 0}}), [1, 5, 3, 7]),
    ],
)
def test_terms_can_be_names_alone_or_a_pandas_table(terms, totals):
    problem = binary(2)
    problem.add_sum(terms, cost=lambda total: total)
    assert costs_of(problem) == totals


def test_a_variable_that_a_series_names_twice_is_refused():
    with pytest.raises(InputError, match='names variable "0" twice'):
        binary(2).add_sum(pd.Series([2, 5], index=[0, 0]), at_most=1)


def test_names_need_not_be_text():
    problem = loose((0, 1), 7, "z")
    problem.add_sum({(0, 1): 1, 7: 2, "z": 4}, equals=5)
    assert solve(problem).assignment == {(0, 1): 1, 7: 0, "z": 1}


@pytest.mark.parametrize(
    ("amounts", "total"),
    [
        ([0.1, 0.1, 0.1], 0.3),
        ([0.1, 0.1, 0.1], 0.1 + 0.1 + 0.1),
        ([np.float32(0.1), 0.7, 3 * 0.6], 2.6),
        ([1 / 3, 1 / 3, 1 / 3], 1),
        ([1 / 3, 1 / 7, 1 / 2], 41 / 42),
        ([-0.1, -0.2, -1e-9], -0.300000001),
        ([12345678.12345, 0.00001, 0.00002], 12345678.12348),
        ([10**30, 2 * 10**30, 10**30], 4 * 10**30),
        ([1e-30, 2e-30, 1e-30], 4e-30),
    ],
)
def test_a_total_meets_its_limit_as_it_would_on_paper(amounts, total):
    problem = binary(3)
    problem.add_sum(dict(enumerate(amounts)), equals=total)
    assert costs_of(problem) == [math.inf] * 7 + [0]


@pytest.mark.parametrize(
    ("limits", "allowed"),
    [
        ({"at_most": 2.9}, [-2, 1]),
        ({"at_least": -1.9}, [1, 4]),
        ({"at_least": 1, "at_most": 1}, [1]),
        ({"at_least": 1.1, "at_most": 3.9}, []),
        ({"at_least": 4, "at_most": 1}, []),
        ({"equals": 4, "at_most": 1}, []),
        ({"at_most": -3}, []),
        ({"at_least": 10**40}, []),
        ({"at_most": math.inf, "at_least": np.float32("-inf")}, [-2, 1, 4]),
        ({"at_most": Decimal("inf"), "at_least": np.int64(0)}, [1, 4]),
    ],
)
@pytest.mark.parametrize("cost", [None, lambda total: 0])
def test_limits_need_not_be_totals(limits, allowed, cost):
    problem = Problem()
    problem.add_variable("x", [-2, 1, 4])
    problem.add_sum("x", cost=cost, **limits)
    assert [x for x in (-2, 1, 4) if problem.cost({"x": x}) == 0] == allowed
    assert solve(problem).status == ("optimal" if allowed else "infeasible")


def test_a_cost_is_asked_once_for_each_total_that_can_be_reached_within_the_limits():
    problem, asked = binary(3), []
    problem.add_sum({0: 0.5, 1: 0.5, 2: 3}, at_least=0.5, cost=lambda t: asked.append(t) or 0)
    assert repr(asked) == "[0.5, 1, 3, 3.5, 4]"


@pytest.mark.parametrize("algorithm", ["auto", "dpop", "dsa"])
def test_a_sum_of_nothing_is_zero(algorithm):
    fits, fails = binary(2), binary(2)
    fits.add_sum({}, at_most=0, cost=lambda total: total - 7)
    fails.add_sum([], at_least=1)
    assert solve(fits, algorithm=algorithm).cost == -7
    assert solve(fails, algorithm=algorithm).assignment is None


@pytest.mark.parametrize("penalty", [10**9, 10**18, 10**30, 1e100])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_huge_penalty_on_a_total_leaves_small_costs_exact(penalty, sign):
    problem = binary(24, "min" if sign > 0 else "max")
    for at in range(24):
        problem.add_constraint(at, [0, sign * -0.01 * (at + 1)])
    problem.add_sum(range(24), cost=lambda total: sign * penalty * (total > 2))
    result = solve(problem, algorithm="dpop")
    assert (result.status, result.cost) == ("optimal", sign * -0.47)


@pytest.mark.parametrize("has_cost", [False, True])
def test_a_few_computed_floats_are_added_exactly_whatever_their_digits(has_cost, write):
    dice = random.Random(1)
    amounts = [dice.random() * 10.0 ** (at - 3) for at in range(7)]
    totals = [
        sum(Fraction(repr(amount)) for amount in itertools.compress(amounts, row))
        for row in itertools.product([0, 1], repeat=7)
    ]
    wanted = [math.inf if t > 400 else math.floor(t) * has_cost for t in totals]
    problem = binary(7, "min")
    problem.add_sum(dict(enumerate(amounts)), at_most=400, cost=math.floor if has_cost else None)
    assert costs_of(problem) == wanted
    assert math.inf in wanted
    terms = ", ".join(f"x{at}: {amount!r}" for at, amount in enumerate(amounts))
    file = write(
        "objective: min\ndomains: {d: {values: [0, 1]}}\n"
        f"variables: {{{', '.join(f'x{at}: {{domain: d}}' for at in range(7))}}}\n"
        f"constraints: {{s: {{type: sum, terms: {{{terms}}}, at_most: 400"
        f"{', cost: int(total)' * has_cost}}}}}"
    )
    assert costs_of(load(file).problem) == wanted


@pytest.mark.parametrize(
    "amount",
    [lambda at: 2**at, lambda at: 3**at, lambda at: random.Random(at).random()],
    ids=["2**i", "3**i", "floats"],
)
@pytest.mark.parametrize("has_cost", [False, True])
def test_too_many_totals_name_the_constraint_and_the_cure(amount, has_cost):
    terms = {at: amount(at) for at in range(60)}
    options = {"cost": abs} if has_cost else {"at_most": sum(terms.values()) // 2}
    with pytest.raises(InputError, match=r'"feeder" has too many different totals.* Round its'):
        binary(60).add_sum(terms, name="feeder", **options)


def test_large_amounts_are_no_trouble_while_few_totals_matter():
    problem = binary(60)
    for at in range(60):
        problem.add_constraint(at, [0, -1])
    problem.add_sum({at: 2**at for at in range(60)}, at_most=100)
    problem.add_sum({at: 10**12 + at % 2 for at in range(60)}, cost=lambda total: total % 10 / 4)
    assert solve(problem, algorithm="dpop").cost == -6 + 2 / 4  # 0, 1, 2, 3, 4 and 6


@pytest.mark.parametrize(
    ("terms", "options", "cause"),
    [
        ({"cra": 1}, {"at_most": 1}, 'uses unknown variable "cra"; did you mean "car"?'),
        (["n", "n"], {"at_most": 1}, 'names variable "n" twice'),
        (None, {"at_most": 1}, "uses unknown variable"),
        ({"n": 1}, {}, 'needs a limit ("at_most", "at_least" or "equals") or a "cost"'),
        ({"car": 2}, {"at_most": 1}, 'the value "off", which is not a number; give an amount for'),
        (
            {"car": [1, 2]},
            {"at_most": 1},
            '"car" that has 2 amounts, but that variable has 3 values',
        ),
        ({"car": {"fsat": 1}}, {"at_most": 1}, 'did you mean "fast"?'),
        ({"car": {0, 1, 2}}, {"at_most": 1}, '"car" that is a set'),
        ({"car": [0, 1, "2"]}, {"at_most": 1}, '"car" that has the amount "2", which is not a fin'),
        ({"n": [0, math.inf]}, {"at_most": 1}, '"n" that has the amount "inf"'),
        ({"n": math.nan}, {"at_most": 1}, '"n" that has the amount "nan"'),
        ({"n": 1}, {"at_most": "1"}, 'has "at_most": "1", which is not a finite number'),
        ({"n": 1}, {"equals": math.inf}, 'has "equals": "inf"'),
        ({"n": 1}, {"cost": "total ** 2"}, 'needs a function of the total as its "cost"'),
        ({"n": 1}, {"cost": lambda total: None}, "which is not a number"),
        ({"n": 1}, {"cost": lambda total: -math.inf}, "a tuple is forbidden by inf"),
    ],
)
def test_a_slip_names_the_constraint_and_adds_nothing(terms, options, cause):
    problem = loose("n")
    problem.add_variable("car", SPEEDS)
    with pytest.raises(InputError) as caught:
        problem.add_sum(terms, name="feeder", **options)
    assert str(caught.value).startswith('constraint "feeder" ')
    assert cause in str(caught.value)
    assert set(costs_of(problem)) == {0}


@pytest.mark.parametrize(
    "add",
    [
        lambda problem: problem.add_sum(problem.variables, at_most=9, cost=abs),
        lambda problem: problem.add_all_different(problem.variables, weight=1),
        lambda problem: problem.add_function(list(problem.variables), max),
    ],
    ids=["sum", "all-different", "function"],
)
def test_memory_grows_with_the_arity(add):
    problem = binary(2000)
    tracemalloc.start()
    try:
        add(problem)
        slice_problem(pose(problem, "whole"))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2000 * 1000


@pytest.mark.parametrize(("bound", "cost"), [(9, 8), (8.5, 8), (8, None), (3, None), (-1, None)])
def test_cost_below_counts_the_costs_of_sums_and_of_equal_pairs(write, bound, cost):
    file = write(
        f"objective: min\ncost_below: {bound}\ndomains: {{d: {{values: [0, 1]}}}}\n"
        "variables: {a: {domain: d}, b: {domain: d}, c: {domain: d}}\n"
        "constraints:\n"
        "  load: {type: sum, terms: [a, b, c], at_least: 2, cost: total ** 2}\n"
        "  rooms: {type: all_different, variables: [a, b, c], weight: 4}\n"
    )
    result = solve(file)
    assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)
