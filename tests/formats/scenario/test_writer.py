import math

import pytest
import yaml
from hypothesis import given

from dcop_actors import Problem, load
from dcop_actors.formats.scenario.writer import scenario_text
from tests.problems import assignments, cases, number
from tests.support.global_problems import global_cases


@given(cases() | global_cases(kinds=("sum", "sum", "different")))
def test_a_written_problem_reads_back_the_same(tmp_path_factory, case):
    path = tmp_path_factory.getbasetemp() / "written.yaml"
    path.write_text(scenario_text(case.problem(), {}, []))
    problem = load(path).problem
    assert repr(dict(problem.variables)) == repr(dict(case.problem().variables))
    for each in assignments(case.domains)[::7]:
        score = case.score(each)
        cost = problem.cost(each)
        assert (cost if math.isfinite(cost) else None) == number(score)


@pytest.mark.parametrize(
    "text",
    ["no", "null", "1", "1e3", "08", "a: b", "#x", "é\U0001f600", "\x1b[2J", "a\\n", "two words"],
)
def test_text_stays_that_text(write, text):
    problem = Problem(text)
    for name in (text, "other"):
        problem.add_variable(name, [text, "plain"], owner=text, initial_value=text)
    problem.add_constraint([text, "other"], [[1, 2], [3, 4]], name=text)
    with pytest.warns(UserWarning, match="both count"):
        problem.add_constraint([text, "other"], [[1, 2], [3, 4]], name=text)
    written = scenario_text(problem, {"root": text}, [text, "line\nbreak: 1"])
    again = load(write(written)).problem
    assert (again.name, dict(again.variables)) == (text, dict(problem.variables))
    assert again.cost({text: "plain", "other": text}) == 6
    assert yaml.safe_load(written)["root"] == text
