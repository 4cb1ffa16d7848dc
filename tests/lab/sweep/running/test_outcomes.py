import json

import pytest

from dcop_actors import solve
from dcop_actors.lab.sweep.grid import Run
from dcop_actors.lab.sweep.running.agreement import Agreement


def test_every_kind_of_trouble_is_a_row_and_the_sweep_goes_on(bench):
    run = bench.sweep("""
        problems: colouring.yaml
        algorithms:
          - {name: troubled.py:Troubled, trouble: [blocks, raises, exits, aborts, none]}
          - dtree
          - {name: dsa, rounds: 100000000}
        limits: {timeout: 1}
        plots: {}
    """)
    blocks, raises, exits, aborts, _, dtree, dsa = bench.rows()
    assert [(row["outcome"], row["status"]) for row in bench.csv()] == [
        ("timeout", "unknown"),
        ("error", "error"),
        ("crashed", "crashed"),
        ("crashed", "crashed"),
        ("finished", "feasible"),
        ("refused", "refused"),
        ("timeout", "feasible"),
    ]
    assert "was killed" in blocks["explanation"]
    assert "ValueError: =1+1" in raises["explanation"]
    assert "its last words" in raises["output"]
    assert "status 7" in exits["explanation"]
    assert "troubled.py" in aborts["output"]
    assert "cycle" in dtree["explanation"]
    assert dsa["cost"] >= 8
    assert (
        "7 runs: 1 finished, 2 at the time limit, 1 refused, 1 in error, 2 crashed." in run.stdout
    )


def test_memory_is_a_limit_whether_or_not_the_run_sees_it_coming(bench):
    bench.sweep("""
        problems: {generate: random, variables: 12, values: 10, density: 1}
        algorithms: [dpop, {name: troubled.py:Troubled, trouble: [swells, none]}]
        limits: {memory: 100MiB, timeout: 60}
        plots: {}
    """)
    assert [row["outcome"] for row in bench.rows()] == ["memory", "memory", "finished"]
    assert [row["messages"] for row in bench.csv()] == ["", "", "0"]


def test_a_row_has_all_that_it_takes_to_repeat_it(bench):
    bench.sweep("""
        problems: [colouring.yaml, {generate: random, variables: 7}]
        algorithms: [mb-dpop, bnb-adopt+, {name: dsa, rounds: 9}]
        tree: dfs
        schedule: random
        seeds: [4]
        plots: {}
    """)
    for row, record in zip(bench.rows(), bench.csv(), strict=True):
        assert json.loads(record["scenario"]) == row["scenario"]
        (scenario := bench.folder / "again.yaml").write_text(record["scenario"])
        again = json.loads(json.dumps(solve(scenario).to_dict()))
        again["metrics"]["seconds"] = row["metrics"]["seconds"]
        assert again.items() <= row.items()


def test_exact_algorithms_that_disagree_fail_the_sweep_every_time(bench):
    text = "problems: colouring.yaml\nalgorithms: [dpop, troubled.py:Boasts]\nplots: {}"
    for run in (bench.sweep(text, status=1), bench.sweep(status=1)):
        assert "algorithms disagree on 1 problem" in run.stderr
        assert "troubled.py:Boasts" in run.stderr
        assert "proved the optimum 8" in run.stderr
    assert "**Failed: on colouring.yaml" in bench.text("summary.md")
    assert len(bench.csv()) == 2


def conflicts(objective, *claims, instances="aa", rounding=0):
    agreement = Agreement()
    for instance, (status, lower, upper) in zip(instances, claims, strict=True):
        run = Run("key", instance, {}, {"problem": instance, "algorithm": "some"}, ())
        row = {"status": status, "lower_bound": lower, "upper_bound": upper, "cost": upper}
        agreement.add(run, row | {"objective": objective, "facts": {"rounding": rounding}})
    return len(agreement.conflicts)


@pytest.mark.parametrize(
    ("objective", "one", "other", "expected"),
    [
        ("min", ("optimal", 5, 5), ("optimal", 5, 5), 0),
        ("min", ("optimal", 2**60, 2**60), ("optimal", 2**60 + 1, 2**60 + 1), 1),
        ("min", ("optimal", 0.1 + 0.2, 0.1 + 0.2), ("optimal", 0.3, 0.3), 0),
        ("min", ("optimal", 5, 5), ("feasible", None, 6), 0),
        ("min", ("optimal", 5, 5), ("feasible", None, 4), 1),
        ("max", ("optimal", 5, 5), ("feasible", 6, None), 1),
        ("min", ("unknown", 6, None), ("feasible", None, 5), 1),
        ("min", ("infeasible", None, None), ("feasible", None, 5), 1),
        ("max", ("infeasible", None, None), ("optimal", 5, 5), 1),
        ("min", ("infeasible", None, None), ("unknown", 5, None), 0),
    ],
)
def test_claims_conflict_when_they_cannot_both_be_true(objective, one, other, expected):
    assert conflicts(objective, one, other) == conflicts(objective, other, one) == expected
    assert conflicts(objective, one, other, instances="ab") == 0


def test_optima_may_differ_by_what_was_rounded_off():
    claims = ("optimal", 1.0, 1.0), ("optimal", 1.001, 1.001)
    assert [conflicts("min", *claims, rounding=each) for each in (1e-3, 1e-4)] == [0, 1]


def test_a_cost_beyond_the_largest_float_is_kept_but_not_averaged(bench):
    (bench.file.parent / "dear.yaml").write_text(
        "objective: min\ndomains: {d: {values: [0, 1]}}\n"
        "variables: {a: &dear {domain: d, cost_function: 1.7e308}, b: *dear}"
    )
    run = bench.sweep("problems: dear.yaml\nseeds: 1..2\nplots: {p: {over: seconds, y: cost}}")
    assert "2 runs: 2 finished" in run.stdout
    assert [row["cost"] for row in bench.rows()] == [2 * 17 * 10**307] * 2
    assert "2 runs saved, 0 to do" in bench.sweep("problems: dear.yaml\nseeds: 1..2").stderr


def test_the_history_of_a_run_with_an_opening_starts_there(bench):
    bench.sweep("""
problems: [{generate: random, variables: 9, seed: 3}]
algorithms: ["tests.support.openings:OpenedDpop"]
schedule: cycles
tables: {effort: {values: [opening.messages]}}
plots: {}
""")
    [row], [record] = bench.rows(), bench.csv()
    history, sent = row["history"], [row[key]["messages"] for key in ("opening", "tree", "metrics")]
    assert (history["messages"][0] <= sent[0], history["messages"][-1]) == (True, sum(sent))
    assert history["upper_bound"][0] > row["cost"] == history["upper_bound"][-1]
    assert all(history[clock] == sorted(history[clock]) for clock in ("seconds", "cycles"))
    assert record["opening.messages"] == str(sent[0])
