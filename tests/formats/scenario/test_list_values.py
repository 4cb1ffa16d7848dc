"""Lists and null as values in YAML, and through every writer."""

import json

import pytest

from dcop_actors import InputError, load, solve
from tests.formats.scenario.test_reader import extensional, problem
from tests.problems import all_costs

CELLS = "[[0, 1], [no, 08], null]"
A, B = (0, 1), ("no", "08")


def priced(path):
    return {values: cost for values, cost in all_costs(path).items() if cost}


@pytest.mark.parametrize(
    "test",
    [
        "x == [0, 1]",
        "x == (0, 1)",
        "[0, 1] == x",
        "x in [[0, 1], [5, 5]]",
        "x in {(0, 1)}",
        "x is not None and x[1:] == [1]",
        "x != null and x + [2] == [0, 1, 2] and x < [0, 2]",
        "x and x[1] + 1 == 2",
        "x and x[1] not in {'08'}",
        "f'{x}' == '[0, 1]'",
    ],
)
def test_in_an_expression_a_list_passes_for_a_list_and_a_tuple(write, test):
    body = f'constraints: {{c: {{type: intention, function: "5 if {test} else 0"}}}}'
    assert {x for x, _ in priced(write(problem(CELLS, body)))} == {A}


@pytest.mark.parametrize(
    ("variables", "tuples", "expected"),
    [
        ("[x, y]", "[[[0, 1], null], [null, [no, 08]]]", {(A, None), (None, B)}),
        ("[x, y]", '"[0, 1] null | None [no,08]"', {(A, None), (None, B)}),
        ("[x, y]", "[[0, 1], [no, 08]]", {(A, B)}),
        ("x", "[0, 1]", {A}),
        ("x", "[[0, 1], null]", {A, None}),
        ("x", "[[[0, 1]], [null]]", {A, None}),
        ("x", "null", {None}),
        ("x", "\"['no', '08'] | None\"", {B, None}),
    ],
)
def test_a_table_names_them_in_any_of_the_usual_ways(write, variables, tuples, expected):
    found = priced(write(extensional(CELLS, variables, f"5: {tuples}")))
    assert {values[0] if variables == "x" else values for values in found} == expected


def test_a_time_is_not_taken_for_null(write):
    with pytest.raises(InputError, match='"9:30" is not in the domain'):
        load(write(extensional("[null, 1]", "[x, y]", "5: 9:30 1")))


def test_they_can_start_fix_and_be_external(write):
    text = f"""
objective: min
domains: {{d: {{values: {CELLS}}}}}
variables: {{x: {{domain: d, initial_value: [0, 1]}}, y: {{domain: d}}}}
external_variables: {{gone: {{domain: d, initial_value: null}}}}
constraints:
  c: {{type: intention, function: (x != y) + (gone is None), partial: {{y: [no, 08]}}}}
"""
    scenario = load(write(text))
    assert scenario.problem.variables["x"].initial_value == A
    assert (solve(scenario).assignment["x"], solve(scenario).cost) == (B, 1)


def test_slips_that_look_like_them_are_not_passed_over(write):
    with pytest.raises(InputError, match=r"yaml:6: a list of values has an empty item"):
        load(write("objective: min\ndomains:\n  d:\n    values:\n    - 1\n    -\n"))
    with pytest.warns(UserWarning, match=r'has "\[1, 2\]" as one value'):
        load(write(problem("[[1, 2]]")))


@pytest.mark.parametrize("suffix", ["yaml", "xml", "wcsp"])
@pytest.mark.parametrize("domain", [CELLS, "[0, [0], [[0]], []]", '[null, "null", None]'])
def test_every_writer_keeps_the_costs(dcop, write, tmp_path, suffix, domain):
    costs = "x: {domain: d, cost_function: len(str(x)) + (x is None)}"
    table = "constraints: {c: {type: intention, function: 7 * (x == y)}}"
    old = write(problem(domain, table).replace("x: {domain: d}", costs))
    assert dcop("convert", old, new := tmp_path / f"new.{suffix}").exit_code == 0
    assert list(all_costs(new).values()) == list(all_costs(old).values())
    assert (all_costs(new).keys() == all_costs(old).keys()) == (suffix == "yaml")


def test_the_command_shows_them_as_they_are_written(dcop, write):
    path = write(extensional(CELLS, "[x, y]", "0: [[[0, 1], null]]", "default: 1"))
    run = dcop("run", path, "--log")
    assert "x = [0, 1]\ny = null\n" in run.stdout
    assert "value=null" in run.stderr
    assert json.loads(dcop("run", path, "--json").stdout)["assignment"] == {"x": [0, 1], "y": None}
