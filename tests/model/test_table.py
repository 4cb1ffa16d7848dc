import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Table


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


@pytest.mark.parametrize(
    ("scope", "costs"), [("x", [-1]), ("x", [0.5]), ("xy", [1]), ("xx", [[1]]), ("x", [])]
)
def test_malformed_tables_are_refused(scope, costs):
    with pytest.raises(ValueError, match="table"):
        Table(scope, costs)
