"""`dcop run --start` and `--switching-cost`."""

import json

import pytest

from dcop_actors import solve

PROBLEM = """
objective: min
domains: {d: {values: [0, 1, 2]}}
variables: {a: {domain: d}, status: {domain: d}}
constraints:
  c: {type: intention, function: 2 * a + 5 * status}
"""
ROUND_0 = "--algorithm", "dsa", "--set", "rounds=0", "--json"
WORST = {"a": 2, "status": 2}


@pytest.fixture
def run_from(dcop, write):
    def run(start, *flags, problem=PROBLEM):
        text = start if isinstance(start, str) else json.dumps(start)
        return dcop("run", write(problem), "--start", write(text, "start.json"), *flags)

    return run


@pytest.mark.parametrize(
    "start",
    [
        WORST,
        {"assignment": WORST},
        {"version": 1, "status": "unknown", "assignment": None, "closest": {"assignment": WORST}},
    ],
)
def test_a_start_is_a_result_or_a_plain_assignment(run_from, start):
    run = run_from(start, *ROUND_0)
    assert (json.loads(run.stdout)["cost_by_round"], run.stderr) == ([14], "")


def test_what_one_run_prints_starts_the_next(dcop, write, run_from):
    problem = """
objective: min
domains: {d: {values: [[0, 1], 2030-01-02, null, é]}}
variables: {1: {domain: d}, 2: {domain: d}, 3: {domain: d}, ü: {domain: d}, 5: {domain: d}}
"""
    first = dcop("run", write(problem), *ROUND_0).stdout
    run = run_from(first, *ROUND_0, "--seed", 5, problem=problem)
    assert (json.loads(run.stdout)["assignment"], run.stderr) == (
        json.loads(first)["assignment"],
        "",
    )


def test_a_note_says_what_was_passed_over(run_from):
    assert run_from({"a": 1, "status": 7, "b\x1b": 0}).stderr == (
        "note: the start names 1 variable that the problem does not have (b\\x1b) and has "
        "1 value that the domains do not have (status); the rest of it is used\n"
    )
    assert "the start lacks 1 variable (status)" in run_from({"a": 1}).stderr
    assert "so the run begins afresh" in run_from({"a": {"b": []}}).stderr


def test_solve_warns_only_if_nothing_is_left_of_it(write):
    assert solve(write(PROBLEM), start={"a": 1}).cost == 0
    with pytest.warns(UserWarning, match="nothing of the start fits"):
        assert solve(write(PROBLEM), start={"a": 7}).cost == 0


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("", "start.json: is empty"),
        ('{\n"a": }', "start.json:2: is not a result in JSON"),
        ("[1]", "start.json: is JSON, but neither"),
        ({}, "start.json: has no assignment"),
        ({"version": 1, "status": "infeasible", "assignment": None}, "start.json: has no assign"),
        ({"version": 2, "assignment": WORST}, "start.json: the result has version"),
        ({"x": 1}, "nothing of the start fits: it names 1 variable"),
    ],
)
def test_a_start_of_no_use_is_refused(run_from, start, cause):
    run = run_from(start)
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr


def test_standard_input_holds_only_one_file(dcop):
    assert "not both" in dcop("run", "-", "--start", "-").stderr


@pytest.mark.parametrize(("price", "cost"), [(0, 0), (4.5, 8.5), (20, 14)])
def test_leaving_the_start_costs_the_switching_cost(run_from, price, cost):
    assert json.loads(run_from(WORST, "--switching-cost", price, "--json").stdout)["cost"] == cost


def test_a_switching_cost_needs_something_to_switch_from(dcop, write):
    assert "had no effect" in dcop("run", write(PROBLEM), "--switching-cost", 1).stderr
    assert dcop("run", write(PROBLEM), "--switching-cost", "nan").exit_code == 2


def test_a_check_takes_a_start_but_no_switching_cost(run_from):
    flags = "--check", "--algorithm", "syncbb", "--schedule", "random"
    assert "found no fault" in run_from(WORST, *flags).stderr
    assert "only with --switching-cost 0" in run_from(WORST, *flags, "--switching-cost", 1).stderr
