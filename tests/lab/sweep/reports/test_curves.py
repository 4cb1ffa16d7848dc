import json

import pytest

from dcop_actors.lab.sweep.running.history import MOST_MOVES, History
from dcop_actors.runtime.metrics import Metrics
from tests.lab.sweep.bench import texts

PROBLEM = "problems: {generate: random, variables: 8, values: 3, seed: 3}\n"


def curves(axes):
    return [line for line in axes.lines if line.get_drawstyle() == "steps-post"]


@pytest.mark.parametrize(
    ("schedule", "clocks"),
    [
        ("limits: {cycles: 200}", ["cycles"]),
        (
            "network: {delay: 0.01, check_time: 1e-5}\nlimits: {simulated: 2}",
            ["nccc", "messages", "simulated_seconds"],
        ),
    ],
    ids=["cycles", "timed"],
)
def test_every_curve_runs_to_the_end_of_its_run_and_to_its_cost(bench, figures, schedule, clocks):
    bench.sweep(f"""{PROBLEM}
algorithms: [dpop, {{name: dsa, rounds: 20}}, troubled.py:Endless, bnb-adopt+, bt-idpopf, auto]
{schedule}
plots: {json.dumps({clock: {"over": clock, "y": "cost"} for clock in clocks})}
""")
    for clock in clocks:
        drawn = curves(figures[clock].axes[0])
        ends = [(row["metrics"][clock], row["cost"]) for row in bench.rows()]
        assert [tuple(line.get_xydata()[-1]) for line in drawn] == ends
        assert [len(line.get_xdata()) > 1 for line in drawn[:4]] == [False, True, True, True]
        for history in (row["history"] for row in bench.rows()):
            assert all(history[key] == sorted(history[key]) for key in (clock, "seconds"))


def test_simulated_time_runs_through_an_opening_and_the_tree(bench):
    bench.sweep(
        PROBLEM + "algorithms: tests.support.openings:OpenedDpop\nnetwork: {delay: 1}\nplots: {}"
    )
    (row,) = bench.rows()
    times = row["history"]["simulated_seconds"]
    opening, solver = (row[key]["simulated_seconds"] for key in ("opening", "metrics"))
    assert times[0] <= opening < opening + solver < times[-1]


def test_runs_without_the_clock_are_left_out_and_not_counted_as_failed(bench, figures):
    bench.sweep(f"""{PROBLEM}
algorithms: dsa
schedule: [cycles, timed]
network: {{delay: 0.1}}
plots: {{p: {{over: simulated_seconds, y: cost}}}}
""")
    assert len(curves(figures["p"].axes[0])) == 1
    assert "1/1" not in texts(figures["p"])


def test_a_row_from_before_a_clock_was_noted_says_how_to_get_it(bench, figures):
    bench.sweep(PROBLEM + "plots: {}")
    (row,) = bench.rows()
    del row["history"]["nccc"], row["history"]["simulated_seconds"]
    (bench.out / "results.jsonl").write_text(json.dumps(row) + "\n")
    assert "0 to do" in bench.sweep(PROBLEM + "plots: {p: {over: nccc, y: cost}}").stderr
    assert "--redo all repeats them" in " ".join(texts(figures["p"])).replace("\n", " ")


def test_thinning_keeps_each_better_cost_among_many_moves_of_the_other_bound():
    history, metrics = History(), Metrics()
    history.begin_phase(metrics)
    found, upper = {7: 9000, 1001: 8000, 3333: 7000}, None
    for metrics.messages in range(5000):
        history.note((metrics.messages, upper := found.get(metrics.messages, upper)))
    kept = history.ending_with((4999, upper))
    assert len(kept["messages"]) <= MOST_MOVES + 5
    assert {kept["messages"][kept["upper_bound"].index(c)]: c for c in found.values()} == found
