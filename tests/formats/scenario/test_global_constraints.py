"""`type: sum` and `type: all_different`, read and written."""

import itertools
import math
from fractions import Fraction

import pytest

from dcop_actors import InputError, Problem, load
from dcop_actors.formats.scenario.writer import scenario_text
from tests.formats.scenario.test_json_schema import faults
from tests.problems import all_costs

HEAD = """\
objective: min
domains:
  n: {values: [0, 1, 2]}
  mode: {values: [off, slow, fast]}
  hour: {values: [08, 09]}
external_variables:
  cap: {domain: n, initial_value: 2}
variables:
  x: {domain: n}
  car: {domain: mode}
  at: {domain: hour}
constraints:
  c:
"""
ROWS = list(itertools.product([0, 1, 2], ["off", "slow", "fast"], ["08", "09"]))


def constraint(*lines):
    return HEAD + "".join(f"    {line}\n" for line in lines)


def rewritten(write, path):
    text = scenario_text(load(path).problem, {}, [])
    assert faults(text) == []
    return write(text, "again.yaml")


@pytest.mark.parametrize(
    ("terms", "total"),
    [
        ("[x, at, cap]", lambda x, car, at: x + int(at) + 2),
        ("{x: -1.5, at: '2'}", lambda x, car, at: -1.5 * x + 2 * int(at)),
        ("{x: 1/3, cap: 1}", lambda x, car, at: x / 3 + 2),
        ("{x: cap}", lambda x, car, at: 2 * x),
        ("{x: [0.10, 1_000, 3/4]}", lambda x, car, at: [0.1, 1000, 0.75][x]),
        ("{car: {off: 2, fast: 7}}", lambda x, car, at: {"off": 2, "fast": 7}.get(car, 0)),
        ("{at: {8: 1}, x: {2: 5}}", lambda x, car, at: (at == "08") + 5 * (x == 2)),
        ('{car: 3 if car == "fast" else 1}', lambda x, car, at: 3 if car == "fast" else 1),
        ("{car: car != off, x: x ** cap}", lambda x, car, at: (car != "off") + x * x),
        ("{x: 1.1 * x - 1}", lambda x, car, at: float(Fraction(11, 10) * x - 1)),
        ("{cap: 3}", lambda x, car, at: 6),
    ],
)
def test_each_form_of_term(write, terms, total):
    path = write(constraint("type: sum", f"terms: {terms}", "cost: total"))
    expected = pytest.approx({row: total(*row) for row in ROWS})
    assert all_costs(path) == expected
    assert all_costs(rewritten(write, path)) == expected


@pytest.mark.parametrize(
    ("rules", "costs"),
    [
        (["at_most: 0.3"], [0, 0, math.inf]),
        (["at_least: 3/10", "at_most: .inf"], [math.inf, 0, 0]),
        (["equals: 0.3 * cap"], [math.inf, math.inf, 0]),
        (["at_least: 1", "at_most: 0"], [math.inf] * 3),
        (["at_most: 0.5", "cost: 10 * total + cap"], [2, 5, math.inf]),
        (["cost: {0.30: 4, 3/5: .inf, default: -1}"], [-1, 4, math.inf]),
        (["cost: .inf"], [math.inf] * 3),
        (["cost: |", "  over = total - 0.3", "  return inf if over > 0 else 1"], [1, 1, math.inf]),
    ],
)
def test_limits_and_costs(write, rules, costs):
    path = write(constraint("type: sum", "terms: {x: 0.3}", *rules))
    for each in (path, rewritten(write, path)):
        assert [all_costs(each)[x, "off", "08"] for x in range(3)] == costs


@pytest.mark.parametrize(("weight", "cost"), [([], math.inf), (["weight: -2.5"], -2.5)])
def test_all_different_with_an_external_variable(write, weight, cost):
    path = write(constraint("type: all_different", "variables: [x, car, cap]", *weight))
    for each in (path, rewritten(write, path)):
        assert all_costs(each) == {row: cost if row[0] == 2 else 0 for row in ROWS}


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        (["terms:", "  x: 1", "  cra: 2", "at_most: 1"], 17, '"cra"; did you mean "car"'),
        (["terms: [x, y]", "at_most: 1"], 15, 'unknown variable "y"'),
        (["terms: [x, x]", "at_most: 1"], 15, '"x" twice'),
        (["terms: {x: [1, 2]}", "at_most: 1"], 15, "2 amounts, but that variable has 3 values"),
        (["terms: {x: [1, a, 2]}", "at_most: 1"], 15, '"a", which is not a finite number'),
        (["terms: {car: 2}", "at_most: 1"], 15, "not a number; give an amount for each value"),
        (["terms: {car: {fats: 2}}", "at_most: 1"], 15, 'term for "car".*did you mean "fast"'),
        (["terms: {x: x * at}", "at_most: 1"], 15, 'term for "x" that uses "at"'),
        (["terms: {x: 1 / x}", "at_most: 1"], 15, "fails when x=0"),
        (["terms: {x: 2 x}", "at_most: 1"], 15, 'term for "x" that has a broken expression'),
        (["terms: {x: .inf}", "at_most: 1"], 15, "not a finite number"),
        (["terms: {x: }", "at_most: 1"], 15, 'term for "x"'),
        (["terms: [x]"], 13, 'needs a limit .* or a "cost"'),
        (["terms: [x]", "atmost: 1"], 16, 'did you mean "at_most"'),
        (["terms: [x]", "at_most: 1", "max: 1"], 17, '"max"'),
        (["terms: [x]", "at_most: 1", "min_total: 1"], 17, '"min_total"'),
        (["terms: [x]", "at_most: 1", "weight: 5"], 17, '"weight"'),
        (["terms: [x]", "at_most: at"], 16, 'limit that uses "at"; give that a term'),
        (["terms: [x]", "at_most: 1,5"], 16, "not a number"),
        (["terms: [x]", "cost: x * 2"], 16, 'variable "x"; expected one of cap, total'),
        (["terms: [x]", "cost: {0: 1, 1: 1}"], 16, 'no cost for the total 2, and no "default"'),
        (["terms: [x]", "cost: {1: 1, 1.0: 2}"], 16, "the total 1 a second cost"),
        (["terms: [x]", "cost: {else: 1}"], 16, '"else", which is not a finite number'),
        (["terms: [x]", "cost: totl"], 16, 'did you mean "total"'),
        (["terms: [x]", "cost: 1 / total"], 16, "fails when total=0"),
        (["variables: [x]", "at_most: 1"], 15, '"variables"'),
    ],
)
def test_a_mistake_in_a_sum_is_named_with_its_place(write, lines, line, cause):
    with pytest.raises(InputError, match=f'problem.yaml:{line}: .*constraint "c" .*{cause}'):
        load(write(constraint("type: sum", *lines)))


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        (["type: alldifferent", "variables: [x]"], 14, 'did you mean "all_different"'),
        (["type: summ", "terms: [x]"], 14, 'did you mean "sum"'),
        (["terms: [x]", "at_most: 1"], 13, 'needs the key "type"'),
        (["type: all_different", "variables: [x, cra]"], 15, 'did you mean "car"'),
        (["type: all_different", "variables: [x]", "wieght: 1"], 16, 'did you mean "weight"'),
        (["type: all_different", "variables: [x]", "cost: 1"], 16, '"cost"'),
        (["type: all_different", "variables: [x]", "except: [0]"], 16, '"except"'),
        (["type: all_different", "variables: [x]", "weight: lots"], 16, "not a number"),
    ],
)
def test_other_mistakes(write, lines, line, cause):
    with pytest.raises(InputError, match=f'problem.yaml:{line}: constraint "c" .*{cause}'):
        load(write(constraint(*lines)))


def test_a_sum_is_written_as_a_person_would(write):
    problem = Problem()
    for name, values in {"a": [0, 1], "b": [1, 2], "c": ["x", "y"], "d": range(9)}.items():
        problem.add_variable(name, values)
    terms = {"a": 3, "b": 1 / 3, "c": [0, 0.1], "d": {4: 7}}
    problem.add_sum(terms, at_most=10, name="load")
    problem.add_sum(["a", "b"], cost=lambda total: 4 * (total == 2))
    text = scenario_text(problem, {}, [])
    assert "    terms: {a: 3, b: 1/3, c: [0, 0.1], d: {4: 7}}\n    at_most: 10\n" in text
    assert "    terms: [a, b]\n    cost: {2: 4, default: 0}\n" in text
    path = write(constraint("type: sum", "terms: [x]", "cost: max(0, total - 1) ** 2"))
    assert "max(0, total - 1) ** 2" in rewritten(write, path).read_text()


def test_a_long_sum_is_written_on_short_lines_and_read_back(write):
    problem = Problem()
    for at in range(3000):
        problem.add_variable(f"car {at}", [0, 1])
    problem.add_sum(dict.fromkeys(problem.variables, 0.1), at_most=0.3)
    text = scenario_text(problem, {}, [])
    again = load(write(text)).problem
    costs = [
        again.cost({n: int(i < ones) for i, n in enumerate(again.variables)}) for ones in (3, 4)
    ]
    assert (costs, max(map(len, text.splitlines())) <= 100) == ([0, math.inf], True)
