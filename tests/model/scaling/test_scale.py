import math

import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Problem, solve
from dcop_actors.model.scaling.tables import integer_tables
from tests.problems import loose


def unary(*rows, objective="min"):
    problem = Problem(objective=objective)
    problem.add_variable("x", range(len(rows[0])))
    for row in rows:
        problem.add_constraint("x", row)
    return problem


@pytest.mark.parametrize(
    ("objective", "costs", "internal"),
    [
        ("min", [3, 7], [3, 7]),
        ("min", [-3, 7, math.inf], [0, 10, FORBIDDEN]),
        ("max", [3, 7, -math.inf], [4, 0, FORBIDDEN]),
        ("min", [0.25, 1.5], [25, 150]),
        ("min", [3 * 0.6, 0.1 + 0.2], [18, 3]),
        ("min", [1e-20, 3e-20], [1, 3]),
        ("min", [2**60 + 1, math.inf], [2**60 + 1, FORBIDDEN]),
    ],
)
def test_costs_become_the_smallest_exact_integers(objective, costs, internal):
    (table,), scale = integer_tables(unary(costs, objective=objective))
    assert table.to_array().tolist() == internal
    assert scale.user_cost(internal[0]) == pytest.approx(costs[0], rel=1e-14, abs=0)


@pytest.mark.parametrize("objective", ["min", "max"])
def test_tables_that_are_converted_together_each_have_their_own_offset_and_width(objective):
    sign, infinity = (1, math.inf) if objective == "min" else (-1, -math.inf)
    rows = [[1, 2], [-3, 400], [70_000, 0], [math.inf, -5], [math.inf, 130], [2, math.inf], [9, 0]]
    given = [[infinity if cost == math.inf else sign * cost for cost in row] for row in rows]
    tables, _ = integer_tables(unary(*given, objective=objective))
    assert [table.offset for table in tables] == [0, -3, 0, -5, 0, 0, 0]
    assert [table._cells.array.itemsize for table in tables] == [1, 2, 4, 1, 2, 1, 1]
    for row, table in zip(rows, tables, strict=True):
        assert table.to_array().tolist() == [min(cost - table.offset, FORBIDDEN) for cost in row]
        assert table._cells.array.base is None  # or it would lead to other agents' costs


def test_a_large_penalty_does_not_blur_small_decimals():
    result = solve(unary([10**15, 10**15, 10**15], [0.002, 0.001, 0.003]))
    assert result.assignment == {"x": 1}


def test_endless_decimals_are_rounded_as_finely_as_the_total_allows():
    result = solve(unary([1 / 3 + 1e-9, 1 / 3, 1e6]))
    assert (result.status, result.assignment) == ("optimal", {"x": 1})
    assert result.lower_bound == result.cost == result.upper_bound == 1 / 3


def test_a_huge_table_is_scaled_in_pieces_that_can_be_interrupted(monkeypatch):
    polls = []
    monkeypatch.setattr("dcop_actors.model.costs.checkpoint", lambda: polls.append(1))
    costs = np.arange(500_000) / 10
    costs[-1] = 0.125
    (table,), _ = integer_tables(unary(costs))
    assert table.to_array().tolist() == [*range(0, 49_999_900, 100), 125]
    assert len(polls) > 20


def test_float_noise_around_zero_does_not_spoil_a_problem():
    result = solve(unary([0.1 + 0.2 - 0.3, 0.5], [1e9, 2e9]))
    assert (result.status, result.assignment) == ("optimal", {"x": 0})


def test_a_forbidden_constant_makes_a_problem_infeasible():
    problem = loose("x")
    problem.add_constraint([], math.inf)
    assert solve(problem).status == "infeasible"
