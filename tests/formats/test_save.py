"""`save`, whose round trips are tested with the edits of a problem."""

import math

import pytest

from dcop_actors import InputError, Problem, load, save, solve
from dcop_actors.runtime.scenario import settings_of

SCENARIO = """
objective: min
cost_below: 10
algorithm: dpop
root: a
domains: {d: {values: [0, 1]}}
variables: {a: {domain: d}, b: {domain: d, initial_value: 1}}
constraints: {own: {type: intention, function: 20 * b}}
"""


@pytest.fixture
def scenario(tmp_path):
    (path := tmp_path / "given.yaml").write_text(SCENARIO)
    return load(path)


def test_a_scenario_keeps_the_settings_that_still_apply(scenario, tmp_path):
    scenario.problem.remove_variable("a")
    save(scenario, path := str(tmp_path / "saved.YAML.xz"))
    settings = settings_of(load(path))
    assert (settings.algorithm, settings.root) == ("dpop", None)
    assert solve(path).assignment == {"b": 0}


def test_yaml_keeps_the_bound_and_the_costs_as_they_were_stated(scenario, tmp_path):
    save(scenario.problem, path := tmp_path / "saved.yaml")
    problem = load(path).problem
    problem.add_constraint("b", [10, -15])
    assert [problem.cost({"a": 0, "b": b}) for b in (0, 1)] == [math.inf, 5]


def test_what_a_format_cannot_hold_is_a_warning_at_the_users_line(scenario, tmp_path):
    with pytest.warns(UserWarning, match="left out: algorithm, root, initial_value") as caught:
        save(scenario, tmp_path / "saved.xml")
    assert caught[0].filename == __file__


def test_names_that_a_file_cannot_keep_are_a_warning(tmp_path):
    problem = Problem()
    problem.add_variable(1, [0, 1])
    problem.add_constraint(1, [1, 2], name="c1")
    with pytest.warns(UserWarning, match="become text"):
        save(problem, tmp_path / "saved.yaml")
    problem = load(tmp_path / "saved.yaml").problem
    problem.add_constraint("1", [1, 2])
    with pytest.warns(UserWarning, match="these get numbers: c1"):
        save(problem, tmp_path / "saved.yaml")


def test_a_failure_leaves_the_earlier_file(scenario, tmp_path):
    scenario.problem.add_function("a", abs, name="simulated")
    with pytest.raises(InputError, match=r'given\.yaml: constraint "simulated" is a function'):
        save(scenario, tmp_path / "given.yaml")
    assert [each.read_text() for each in tmp_path.iterdir()] == [SCENARIO]


@pytest.mark.parametrize(
    ("name", "error"), [("saved.txt", "does not tell the format"), ("no/x.yaml", "be written")]
)
def test_a_bad_path_is_named(name, error, scenario, tmp_path):
    with pytest.raises(InputError, match=error) as raised:
        save(scenario, tmp_path / name)
    assert raised.value.file == str(tmp_path / name)


def test_arguments_in_the_wrong_order_are_refused(scenario):
    with pytest.raises(InputError, match="only a Problem or a Scenario"):
        save("saved.yaml", scenario)
