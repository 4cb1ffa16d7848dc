"""What each command that takes a scenario makes of its events."""

import json
import math

import pytest

from dcop_actors import InputError, explain, load, save, solve
from dcop_actors.runtime.scenario import events_of, settings_of
from tests.problems import SAMPLES, SCENARIOS, assignments

PICNIC = SAMPLES / "scenario-v1-events.yaml"
MEETINGS = SCENARIOS / "meetings-replanned.yaml"


def outcomes(stages):
    return [(each["event"], each["cost"], each["assignment"]) for each in stages]


def morning(stage, design=None, budget=None, hiring=None, review=None):
    """The worth of a plan, in which both who attend a meeting have the same hour for it."""
    other = {0: design, 3: review}.get(stage)
    if other in (9, budget, hiring) or budget == hiring or (stage >= 2 and 12 in (budget, hiring)):
        return -math.inf
    worth = 2 * (hiring == 11) + 1.5 * (abs(budget - hiring) == 1)
    worth += 12 - design if stage == 0 else 0.5 * (12 - budget)
    return worth + {11: 3, 12: 1}.get(review, 0)


@pytest.mark.parametrize(("switching_cost", "moves"), [(None, [0, 0, 2, 0]), (0, [0, 2, 0, 4])])
def test_the_meetings_are_planned_again_as_enumeration_plans_them(switching_cost, moves):
    stages, plan = solve(MEETINGS, switching_cost=switching_cost).stages, {}
    price = 2 if switching_cost is None else 0  # a meeting is in two diaries
    for number, (stage, extra) in enumerate(zip(stages, ("design", "", "", "review"), strict=True)):
        worths = [
            (morning(number, **at) - price * sum(plan.get(m, at[m]) != at[m] for m in at), at)
            for at in assignments({m: range(9, 13) for m in ("budget", "hiring", extra) if m})
        ]
        best, plan = max(worths, key=lambda each: each[0])
        hours = {(name.split("_")[1], hour) for name, hour in stage["assignment"].items()}
        assert (stage["status"], stage["cost"], hours) == ("optimal", best, set(plan.items()))
    assert [len(stage["changed"]) for stage in stages] == moves


def test_saving_as_yaml_keeps_events_and_the_settings_for_them(write, tmp_path):
    scenario = load(write(PICNIC.read_text() + "root: tea"))
    save(scenario, path := tmp_path / "saved.yaml")
    assert outcomes(solve(path).stages) == outcomes(solve(scenario).stages)
    assert [event.delay for event in events_of(load(path))] == [2, 0, 0.5, 0, 0]
    assert settings_of(load(path)).root == "tea"


def test_another_format_says_that_it_leaves_them_out(dcop, tmp_path):
    run = dcop("convert", PICNIC, tmp_path / "picnic.xml")
    assert "left out: switching_cost, events" in run.stderr


@pytest.mark.parametrize("command", ["plan", "tree", "run --check"])
def test_a_command_for_one_problem_takes_that_before_the_events(dcop, write, command):
    run = dcop(*command.split(), write(PICNIC.read_text() + "root: tea"))
    assert run.exit_code == 0
    assert "the events are left out" in run.stderr
    assert "3 variables" in run.stdout or ("games" in run.stdout and "tea" not in run.stdout)


def test_a_sweep_says_that_it_leaves_them_out(dcop, write, tmp_path):
    write(PICNIC.read_text())
    sweep = write("problems: [problem.yaml]\nalgorithms: [dpop]", "sweep.yaml")
    run = dcop("sweep", sweep, "-o", tmp_path / "out")
    assert (run.exit_code, "a sweep leaves out the events" in run.stderr) == (0, True)


@pytest.mark.parametrize("has_a_result", [True, False])
def test_explain_takes_the_last_stage_with_its_switching_costs(dcop, write, has_a_result):
    result = [write(dcop("run", PICNIC, "--json").stdout, "result.json")] * has_a_result
    run = dcop("explain", PICNIC, *result, "--json")
    found = json.loads(run.stdout)
    assert run.stderr == 'note: this is the stage after the event "relax"\n'
    assert (found["status"], found["cost"]) == ("optimal", 7.5)
    paid = {name: cost for name, cost in found["costs"].items() if cost}
    assert paid == {"cost of tea": 3, "wet": 2, "switching of lunch": 1.5, "cost of lunch": 1}


def test_explain_finds_the_conflict_of_the_last_stage_and_looks_back_past_one(write):
    text = PICNIC.read_text().replace("at_least: 6", "at_least: 7")
    cut = write(text[: text.index("  - id: relax")], "cut.yaml")
    assert explain(cut).conflict == explain(cut, solve(cut)).conflict == ["total"]
    result = solve(path := write(text))
    assert result.stages[-2]["status"] == "infeasible"
    assert explain(path, result).cost == result.cost


def test_explain_takes_a_plain_assignment_for_the_problem_before_the_events():
    assert explain(PICNIC, {"where": "hall", "lunch": 1, "games": 2}).cost == 4 + 1 + 4


def test_explain_refuses_a_result_of_other_events(write):
    result, text = solve(PICNIC), PICNIC.read_text()
    with pytest.raises(InputError, match="not those of these events"):
        explain(write(text.replace("id: rain", "id: snow")), result)
    with pytest.raises(InputError, match="name the file with its events too"):
        explain(write(text[: text.index("inputs")]), result)
