import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Bucket, Problem, Role, Table, solve


def test_forbidden_reads_the_same_from_a_narrow_table():
    table = Table(["x", "y"], [[1, FORBIDDEN], [126, 0]])
    assert table._cells.array.itemsize == 1
    assert table.cost({"x": 0, "y": 1, "other": 9}) == FORBIDDEN
    assert table.to_array().tolist() == [[1, FORBIDDEN], [126, 0]]


def test_a_table_shares_nothing_with_its_source_or_its_copies():
    source = np.array([1, 2], np.uint64)
    table = Table(["x"], source)
    source[0] = table.to_array()[1] = 9
    assert table == Table(["x"], [1, 2])
    assert table != Table(["y"], [1, 2])
    assert table != Table(["x"], [1, 3])


@pytest.mark.parametrize("value", [-1, 2])
def test_an_index_outside_the_domain_reads_no_other_cell(value):
    with pytest.raises(IndexError, match="y has values 0 to 1"):
        Table(["x", "y"], [[1, 2], [3, 4]]).cost({"x": 0, "y": value})


def test_floats_have_infinity_for_forbidden_and_make_a_table_again():
    table = Table(["x", "y"], [[1, FORBIDDEN], [2**53, 0]])
    floats = table.to_float_array()
    assert floats.tolist() == [[1, np.inf], [2**53, 0]]
    assert Table(table.scope, floats + floats) == Table(table.scope, [[2, FORBIDDEN], [2**54, 0]])
    assert Table([], np.float16("inf")).to_float_array() == np.inf


@pytest.mark.parametrize("form", ["tables", "whole"])
def test_every_kind_of_table_gives_floats(form):
    problem, kinds = Problem(), set()
    for name in "abcd":
        problem.add_variable(name, range(9))
    problem.add_sum(dict.fromkeys("abcd", 1), at_most=2)
    problem.add_all_different(["a", "b", "c"])
    problem.add_function(["a", "b"], lambda a, b: a or np.inf, bounds=(0, 9))

    class Compares(Role):
        needs_tree, global_form = False, form

        async def run(self):
            self.decide(0)
            for whole in (*self.constraints, *self.global_constraints):
                for table in (whole, whole.given({"a": 1}), Bucket(None, [whole]).eliminate()):
                    costs = table.to_array()
                    expected = np.where(costs == FORBIDDEN, np.inf, costs)
                    assert np.array_equal(table.to_float_array(), expected)
                    kinds.add(type(table))

    solve(problem, algorithm=Compares)
    assert len(kinds) >= 3


@pytest.mark.parametrize(
    ("scope", "costs"),
    [("x", [cost]) for cost in (-1, 0.5, np.nan, -np.inf)]
    + [("xy", [1]), ("xx", [[1]]), ("x", [])],
)
def test_malformed_tables_are_refused(scope, costs):
    with pytest.raises(ValueError, match="table"):
        Table(scope, costs)
