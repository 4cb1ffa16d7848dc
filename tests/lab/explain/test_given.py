import gzip
import json

import pandas as pd
import pytest

from dcop_actors import InputError, Problem, explain, solve
from tests.problems import SAMPLES, SCENARIOS, odd_values

SCENARIO = SAMPLES / "scenario-v1.yaml"
RELEASED = (SAMPLES / "result-v1.json").read_text()
VALUES = json.loads(RELEASED)["assignment"]


def test_a_result_a_dict_an_assignment_and_files_of_them_are_explained_alike(write):
    problem = odd_values()
    result = solve(problem)
    found = explain(problem, result)
    assert (found.status, found.assignment) == ("optimal", result.assignment)
    for data in (result.to_dict(), found.to_dict()):
        assert explain(problem, data) == explain(problem, write(json.dumps(data), "r")) == found
    plain = write(json.dumps(result.to_dict()["assignment"]), "plain.json")
    for each in (result.assignment, pd.Series(result.assignment, dtype=object), str(plain)):
        assert explain(problem, each).costs == found.costs
        assert explain(problem, each).status == "feasible"


@pytest.mark.parametrize(
    "saved",
    [
        RELEASED.encode(),
        RELEASED.replace("\n", "\r\n").encode("utf-16"),
        RELEASED.encode("utf-8-sig"),
        gzip.compress(RELEASED.encode()),
    ],
    ids=["plain", "PowerShell", "Notepad", "gzip"],
)
def test_a_result_of_the_release_is_read_however_it_was_saved(write, saved):
    found = explain(SCENARIO, write(saved, "result.json"))
    assert (found.status, found.cost) == ("optimal", json.loads(RELEASED)["cost"])


def test_an_unknown_result_is_explained_by_its_closest_and_without_one_is_solved_afresh():
    problem = Problem()
    problem.add_variable("x", range(100))
    problem.require("x", lambda x: x == 42, name="only")
    result = solve(problem, algorithm="dsa", parameters={"rounds": 0})
    found = explain(problem, result)
    assert (found.status, found.assignment) == ("unknown", result.closest["assignment"])
    assert found.broken == result.closest["broken"] == ["only"]
    released = {key: value for key, value in result.to_dict().items() if key != "closest"}
    assert explain(problem, released).assignment == {"x": 42}


def test_an_edited_result_is_explained_but_no_longer_optimal():
    problem = Problem()
    problem.add_variable("x", [1, 2])
    problem.add_constraint("x", lambda x: x / 2)
    edited = solve(problem).to_dict() | {"assignment": {"x": 2}}
    with pytest.warns(UserWarning, match="but in this problem its assignment costs 1"):
        found = explain(problem, edited)
    assert (found.status, found.cost) == ("feasible", 1)


def test_variables_may_be_named_as_the_keys_of_a_result():
    problem = Problem()
    problem.add_variable("status", ["infeasible", "fine"])
    problem.add_variable("assignment", [None, 1])
    plain = {"status": "infeasible", "assignment": None}
    assert explain(problem, plain).assignment == plain
    assert explain(problem, solve(problem)).status == "optimal"


def test_names_and_values_are_found_though_reading_a_file_normalises_them(write):
    problem, odd = Problem(), "cafe\u0301\N{NO-BREAK SPACE}2"
    problem.add_variable(odd, ["other", odd])
    file = write(json.dumps({odd: odd}, ensure_ascii=False), "plain.json")
    assert explain(problem, file).assignment == {odd: odd}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", ": is empty"),
        ("x = 2\ny = 1\n", ":1: is not a result in JSON (expecting value at column 1); `dcop run"),
        ('{"x": 2,\n"y": ', ":2: is not a result in JSON"),
        ("[1, 2]", "neither a result nor an assignment"),
        ("[" * 100_000, "nests too deep"),
        ('{"x": 2, "x": 1}', 'has the key "x" twice'),
        ({"x": 2}, 'no value for "y" and 1 more; is it for another problem?'),
        (VALUES | {"zebra": 1}, '"zebra", which is no variable; is it for another problem?'),
        ({"X": 2}, 'did you mean "x"?'),
        (VALUES | {"m": "too bussy"}, 'not in the domain of "m"; did you mean "too busy"?'),
        (VALUES | {"x": {"a": 1}}, 'not in the domain of "x"'),
        (VALUES | {"x": float("nan")}, 'not in the domain of "x"'),
        (VALUES | {"x": [float("nan")]}, 'not in the domain of "x"'),
        (VALUES | {"x": "2"}, "write that value without quotes"),
        ({"version": 2, "assignment": VALUES}, 'has version "2"'),
        ({"status": "grand", "assignment": VALUES}, 'unknown status "grand"'),
        ({"status": "optimal", "assignment": [2, 1]}, 'needs an "assignment"'),
        ({"objective": "min", "assignment": VALUES}, 'has the objective "min"'),
    ],
    ids=lambda each: str(each)[:30],
)
def test_a_bad_result_names_its_file_and_the_cause(write, text, cause):
    file = write(text if isinstance(text, str) else json.dumps(text), "result.json")
    with pytest.raises(InputError) as caught:
        explain(SCENARIO, file)
    assert str(caught.value).startswith(str(file))
    assert cause in str(caught.value)


def test_a_result_of_another_kind_is_refused():
    with pytest.raises(InputError, match="expected a Result, an assignment or a path, not list"):
        explain(SCENARIOS / "meetings.yaml", [1, 2])
