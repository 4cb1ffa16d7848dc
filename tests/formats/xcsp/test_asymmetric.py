import math

import pytest

from dcop_actors import InputError, load, solve
from dcop_actors.model.problem_access import constraints_of

inf = math.inf


@pytest.fixture
def read(write):
    def read_file(tuples, scope="u v", default="infinity", kind="ADCOP"):
        text = f"""<instance>
<presentation name="pair" type="{kind}" format="XDisCSP 1.0"/>
<agents><agent name="A" id="1"/><agent name="B" id="2"/></agents>
<domains><domain name="D" nbValues="2">1..2</domain></domains>
<variables>
  <variable name="u" domain="D" agent="A"/><variable name="v" domain="D" agent="B"/>
  <variable name="w" domain="D" agent="A"/>
</variables><relations>
<relation name="R" semantics="soft" defaultCost="{default}">{tuples}</relation></relations>
<constraints><constraint name="C" scope="{scope}" reference="R"/></constraints>
</instance>"""
        return load(write(text, "pair.xml")).problem

    return read_file


def sides(problem):
    return [(c.owner, c.table.as_array("min").ravel().tolist()) for c in constraints_of(problem)]


def test_each_side_is_a_private_constraint(read):
    problem = read("0 7:1 1|3 1:1 2|6 0:2 1|2 4:2 2")
    assert sides(problem) == [("A", [0, 3, 6, 2]), ("B", [7, 1, 0, 4])]
    assert list(problem.constraints) == ["C of A", "C of B"]
    assert solve(problem).cost == 3 + 1
    assert sides(read("0 7:1 1", "v u")) == [("B", [0, inf, inf, inf]), ("A", [7, inf, inf, inf])]


@pytest.mark.parametrize(
    ("tuples", "default", "first", "second"),
    [
        ("\n 1\t2 : 1 1 | 2 2 |\n", "0", [1, 0, 0, 1], [2, 0, 0, 2]),
        ("1 2:1 1", "5", [1, 5, 5, 5], [2, 5, 5, 5]),
        ("1 2:1 1", "5 6", [1, 5, 5, 5], [2, 6, 6, 6]),
        ("infinity:1 1|0:1 2|-1.5 infinity:2 1", "3", [inf, 0, -1.5, 3], [inf, 0, inf, 3]),
        ("1 100:1 1", "0", [1, 0, 0, 0], [100, 0, 0, 0]),
    ],
)
def test_defaults_infinity_and_costs_that_carry_on(read, tuples, default, first, second):
    assert sides(read(tuples, default=default)) == [("A", first), ("B", second)]


@pytest.mark.parametrize(
    ("costs", "expected"),
    [("1 2 3", [("A", 1), ("B", 2), ("A", 3)]), ("1 2", [("A", 1), ("B", 2)])],
)
def test_a_cost_for_each_variable_or_for_each_agent(read, costs, expected):
    problem = read(f"{costs}:1 1 1", "u v w")
    assert [(owner, table[0]) for owner, table in sides(problem)] == expected


def test_a_relation_with_one_cost_stays_shared(read):
    assert sides(read("4:1 1", default="0")) == [(None, [4, 0, 0, 0])]


def test_a_file_that_does_not_declare_it_gets_a_warning(read):
    with pytest.warns(UserWarning, match='"R" is read as having a cost for each agent'):
        assert len(sides(read("1 2:1 1", kind="DCOP"))) == 2
    with pytest.raises(InputError, match='"1 000", which is not a number'):
        read("1 000:1 1", kind="DCOP")


@pytest.mark.parametrize(
    ("tuples", "error"),
    [
        ("1 2:1 1|3:1 2", ':9: relation "R" has 1 cost in "3", where others have 2'),
        ("1 2:1 1|3 4 5:1 2", ':9: relation "R" has 3 costs in "3 4 5", where others have 2'),
        ("1 two:1 1", ':9: relation "R" has the cost "two", which is not a number'),
        ("1 2 3:1 1", ':10: constraint "C" is on 2 variables of 2 agents, but its relation has 3'),
    ],
)
def test_a_wrong_number_of_costs_is_refused(read, tuples, error):
    with pytest.raises(InputError, match=error):
        read(tuples)
