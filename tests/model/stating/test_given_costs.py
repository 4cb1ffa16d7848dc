"""Costs from pandas and numpy, and the two traps of `add_constraint` that only warn."""

import datetime
import functools
import io
import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from dcop_actors import InputError, Problem, solve
from tests.problems import assignments, loose

INF = math.inf
DAYS, HOURS = ["mon", "tue", "fri"], [9, 10]
TABLE = pd.DataFrame({10: [6, 2, 4], 9: [5, 1, 3]}, index=["fri", "mon", "tue"])
RECORDS = TABLE.rename_axis(index="day", columns="hour").stack()


def over(objective="min", **domains):
    problem = Problem(objective=objective)
    for name, domain in domains.items():
        problem.add_variable(name, domain)
    return problem


def costs_of(problem):
    domains = {name: variable.domain for name, variable in problem.variables.items()}
    return [problem.cost(each) for each in assignments(domains)]


def given(costs, default=None, **domains):
    (problem := over(**domains)).add_constraint(list(domains), costs, default=default)
    return costs_of(problem)


def test_a_series_is_read_by_its_labels():
    problem = over(day=DAYS)
    problem.add_constraint("day", pd.Series({"fri": 0, "mon": 9, "tue": 5}))
    assert solve(problem).assignment == {"day": "fri"}


@pytest.mark.parametrize(
    "costs",
    [
        TABLE,
        TABLE.T,
        TABLE.astype("Int64"),
        TABLE.loc[DAYS].reset_index(drop=True),
        pd.read_csv(io.StringIO(TABLE.to_csv()), index_col=0),
        TABLE.reindex(["sun", *DAYS], columns=[8, 9, 10]),
        TABLE.stack(),
        RECORDS.swaplevel(),
        RECORDS.reset_index(name="cost").pivot(index="hour", columns="day", values="cost"),
    ],
)
def test_a_table_is_read_by_its_labels_however_it_is_laid_out(costs):
    assert given(costs, day=DAYS, hour=HOURS) == [1, 2, 3, 4, 5, 6]


def test_the_names_of_the_axes_say_which_variable_each_is():
    frame = pd.DataFrame([[0, 1], [2, 3]], ["p", "q"], ["p", "q"])
    assert given(frame, a=["p", "q"], b=["p", "q"]) == [0, 1, 2, 3]
    assert given(frame.rename_axis("b"), a=["p", "q"], b=["p", "q"]) == [0, 2, 1, 3]


@pytest.mark.parametrize(
    ("costs", "domain", "expected"),
    [
        (pd.Series([7, 8, 9]), DAYS, [7, 8, 9]),
        (pd.Series([7, 8, 9]), [2, 0, 1], [7, 8, 9]),
        (pd.Series([7, 8, 9], index=[0, 1, 2]), [2, 0, 1], [9, 7, 8]),
        (pd.Series([7, 8, 9]).rename_axis("slot"), [2, 0, 1], [9, 7, 8]),
        (pd.Series([7, 8], index=range(1, 3)), [2, 1], [8, 7]),
        (pd.Series({2: 7, None: 8}), [None, 2], [8, 7]),
        (pd.Series({(1, 1): 7, (0, 1): 8}), [(0, 1), (1, 1)], [8, 7]),
        (pd.DataFrame({"price": {"b": 2**60 + 1, "a": 0}}), ["a", "b"], [0, 2**60 + 1]),
        (
            pd.Series([7, 8], pd.date_range("2030-01-01", periods=2)),
            [datetime.date(2030, 1, 2), datetime.date(2030, 1, 1)],
            [8, 7],
        ),
    ],
)
def test_only_a_default_index_is_read_by_position(costs, domain, expected):
    assert given(costs, x=domain) == expected


@pytest.mark.parametrize("labels", [["Fri", "Mon", "Tue"], ["mon", "mon", "fri"], [5, 6, 7]])
def test_other_labels_are_read_by_position_with_a_warning(labels):
    with pytest.warns(UserWarning, match='not the values of "day"') as warned:
        assert given(pd.Series([1, 2, 3], labels), day=DAYS) == [1, 2, 3]
    assert warned[0].filename == __file__


def test_a_default_fills_what_is_absent_or_empty():
    assert given(pd.Series({"fri": 1, "mon": None}), 7, day=DAYS) == [7, 7, 1]
    assert given(RECORDS.drop(("mon", 9)), INF, day=DAYS, hour=HOURS) == [INF, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("costs", "default", "cause"),
    [
        (pd.Series({"fri": 1, "mon": 2}), None, r'no cost for \(tue\), and no "default"'),
        (pd.Series({"fri": 1, "mno": 2}), 0, "labels fri, mno, which are not the values"),
        (pd.Series([1, 2], ["fri", "fri"]), 0, 'label "fri" twice'),
        (pd.Series([1, 2]), None, '2 costs for the 3 values of "day"'),
        (pd.Series([1, None, 2], DAYS), None, "nan"),
        (TABLE, None, "shape"),
    ],
)
def test_labels_that_cannot_be_placed_are_named(costs, default, cause):
    with pytest.raises(InputError, match=cause):
        given(costs, default, day=DAYS)


def test_pandas_is_not_imported():
    code = "import sys, dcop_actors as d; p = d.Problem(); p.add_variable('x', [0])"
    code += "; p.add_constraint('x', [1]); d.solve(p); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(("objective", "forbidden"), [("min", INF), ("max", -INF)])
def test_a_masked_cost_is_forbidden_unless_there_is_a_default(objective, forbidden):
    problem = over(objective, day=DAYS)
    problem.add_constraint("day", np.ma.array([0, 2**60 + 1, 5], mask=[1, 0, 0]))
    problem.add_constraint("day", np.ma.masked_invalid([1, 0, np.nan]), default=10)
    assert costs_of(problem) == [forbidden, 2**60 + 1, 15]


@pytest.mark.parametrize(
    "allowed",
    [
        np.array([[True, False], [False, True], [True, False]]),
        [[True, False], [False, True], [True, False]],
        np.array([[1, 0], [0, 1], [1, 0]]),
        np.ma.array(np.ones((3, 2), bool), mask=[[0, 1], [1, 0], [0, 1]]),
        TABLE.isin([1, 4, 5]),
    ],
)
@pytest.mark.parametrize(("objective", "no"), [("min", INF), ("max", -INF)])
def test_require_takes_truth_values(allowed, objective, no):
    (problem := over(objective, day=DAYS, hour=HOURS)).require(["day", "hour"], allowed)
    assert costs_of(problem) == [0, no, no, 0, 0, no]


@pytest.mark.parametrize(
    "allowed", [[(0, 1), (1, 0)], {(0, 1)}, np.eye(2) * 5, np.full((2, 2), np.nan)]
)
def test_require_refuses_what_may_be_tuples_or_costs(allowed):
    with pytest.raises(InputError, match="True or False"):
        loose("x", "y").require(["x", "y"], allowed)


@pytest.mark.parametrize(
    "function",
    [
        lambda b, a: b < a,
        lambda b, a, k=0: b < a,
        functools.partial(lambda k, b, a: b < a, 0),
        functools.cache(lambda b, a: b < a),
    ],
)
def test_parameters_in_another_order_warn_and_are_still_passed_by_position(function):
    problem = loose("a", "b")
    with pytest.warns(UserWarning, match=r"is on \(a, b\), but its function takes \(b, a\)"):
        problem.add_constraint(["a", "b"], function)
    assert costs_of(problem) == [0, 1, 0, 0]
    with pytest.warns(UserWarning, match="by position"):
        problem.require(["a", "b"], function)


def test_a_function_that_is_used_on_other_variables_is_no_trap():
    problem = loose("x", "y", "z")
    for scope in (["x", "y"], ["y", "z"], ["z", "x"]):
        problem.add_constraint(scope, lambda x, y: x < y)
        problem.add_constraint(scope, max)
    assert problem.cost({"x": 0, "y": 1, "z": 1}) == 4


def test_a_second_constraint_of_one_name_warns_and_counts_too():
    problem = loose("x")
    problem.add_constraint("x", [1, 2], name="c1")
    problem.add_constraint("x", [0, 0])
    with pytest.warns(UserWarning, match='constraint "c1" already.*both count'):
        problem.add_constraint("x", [10, 20], name="c1")
    assert costs_of(problem) == [11, 22]
