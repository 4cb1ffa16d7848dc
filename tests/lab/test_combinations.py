"""Sums, private constraints, events and switching costs together, in the tools around a run."""

import itertools
import json
import math

import pytest

from dcop_actors import Solver, explain, load, solve
from tests.lab.sweep.bench import Bench
from tests.support.watching import replayed

STREET = """
objective: min
domains: {d: {values: [0, 1, 2]}}
variables: {a: {domain: d}, b: {domain: d}, c: {domain: d}}
distribution: {ann: [a, b], bob: [c], grid: []}
constraints:
  want: {type: intention, function: 12 - a - 2 * b - 3 * c}
  rooms: {type: all_different, variables: [a, b]}
  feeder: {type: sum, terms: {a: 1, b: 1, c: 1}, at_most: 4, cost: total / 2, owner: grid}
switching_cost: 0.25
events:
  - {id: pause, delay: 1}
  - id: cut
    actions:
      - type: set_constraint
        name: feeder
        constraint:
          {type: sum, terms: {a: 1, b: 1, c: 1}, at_most: 2, cost: total / 2, owner: grid}
"""
RUNS = {
    "exact": {"algorithm": "dpop", "network": {"delay": 0.1, "loss": 0.2}},
    "anytime": {"algorithm": "dsa", "parameters": {"rounds": 10, "anytime": True}},
    "until stopped": {"algorithm": "a-dsa", "network": {"delay": 0.01}, "max_simulated": 2},
}


def cost_of(values, limit, before=None):
    a, b, c = map(values.get, "abc")
    moves = sum(values[name] != before[name] for name in before or ())
    is_allowed = a != b and a + b + c <= limit
    return 12 - a - 2 * b - 3 * c + (a + b + c) / 2 + moves / 4 if is_allowed else math.inf


def optimum(limit, before=None):
    rows = itertools.product(range(3), repeat=3)
    return min(cost_of(dict(zip("abc", row, strict=True)), limit, before) for row in rows)


def shown_at_the_end(run):
    return float(run["totals"][-1][1])


@pytest.mark.parametrize("options", RUNS.values(), ids=RUNS)
def test_the_replay_and_explain_have_the_true_cost_of_a_stage(write, tmp_path, options):
    result = solve(file := write(STREET), trace=tmp_path / "trace", **options)
    first, second = (stage["assignment"] for stage in result.stages)
    runs = replayed(tmp_path / "trace")[0]["runs"]
    assert list(map(shown_at_the_end, runs)) == [cost_of(first, 4), cost_of(second, 2, first)]
    for run, stage in zip(runs, result.stages, strict=True):
        solving = (row for row in run["traffic"] if run["kinds"][row[0]]["phase"] == "solve")
        assert sum(row[3] for row in solving) == stage["messages"]
    found = explain(file, result)
    assert found.cost == cost_of(second, 2, first)
    assert found.costs_by_owner["grid"] == sum(second.values()) / 2


def test_each_stage_of_the_replay_says_what_stopped_it_and_not_what_stopped_the_last(
    write, tmp_path
):
    solve(write(STREET), trace=tmp_path / "trace", **RUNS["until stopped"])
    data, _ = replayed(tmp_path / "trace")
    assert data["notices"] == []
    for run, (start, end) in zip(data["runs"], [(0, 1), (1, 3)], strict=True):
        limit = f"reached the limit of {end - start} s of simulated time"
        assert run["ending"] == f"This stage was stopped: {limit}"
        assert start * 1e6 <= run["costByTime"][0][0] <= run["costByTime"][-1][0] <= end * 1e6


def test_a_timed_solver_leaves_a_replay_of_each_solve(write, tmp_path):
    problem, trace = load(write(STREET)).problem, tmp_path / "trace"
    with Solver(problem, trace=trace, switching_cost=0.25, **RUNS["exact"]) as solver:
        first = solver.solve()
        problem.add_sum(list("abc"), at_most=2)
        second = solver.solve()
    runs = replayed(trace)[0]["runs"]
    assert list(map(shown_at_the_end, runs)) == [optimum(4), optimum(2, first.assignment)]
    assert dict(runs[1]["facts"])["simulated"].startswith(f"{second.metrics.simulated_seconds:g} s")
    assert runs[0]["rows"]["time"][-1] <= runs[1]["rows"]["time"][0]


def test_explain_says_why_other_switching_costs_do_not_add_up(dcop, write):
    run = dcop("run", file := write(STREET), "--json", "--switching-cost", 3)
    printed = dcop("explain", file, write(run.stdout, "result.json")).stderr
    assert "what a --start or a --switching-cost added is not known here" in printed


def test_a_sweep_runs_the_problem_before_its_events_and_counts_every_owner(dcop, tmp_path):
    bench = Bench(tmp_path, dcop)
    (tmp_path / "street.yaml").write_text(STREET)
    sweep = {
        "problems": "street.yaml",
        "algorithms": ["dpop", {"name": "dsa", "rounds": 10, "anytime": True}, "a-dsa"],
        "network": {"delay": 0.01},
        "limits": {"simulated": 2},
        "plots": {},
    }
    assert "a sweep leaves out the events" in bench.sweep(json.dumps(sweep), "-j", 1).stderr
    assert bench.rows()[0]["cost"] == optimum(4)
    for row in bench.rows():
        assert (row["outcome"], row["facts"]["owners"]) == ("finished", 3)
        assert row["cost"] == row["history"]["upper_bound"][-1] == cost_of(row["assignment"], 4)


def test_explain_names_a_limit_on_simulated_time(dcop, write):
    run = dcop("explain", write(STREET + "algorithm: a-dsa\nlimits: {simulated: 1}"))
    assert run.exit_code == 3
    assert "stopped: reached the file's limit on simulated time" in run.stderr


def test_wide_characters_keep_their_columns(dcop, write):
    file = write(
        "objective: min\ndomains: {d: {values: [1]}}\n"
        "variables: {\u65e5\u672c: &x {domain: d, cost_function: 2}, abc: *x}"
    )
    assert dcop("run", file).stdout.startswith("\u65e5\u672c = 1\nabc  = 1\n")
    assert "  \u65e5\u672c  2\n  abc   2" in dcop("explain", file).stdout
