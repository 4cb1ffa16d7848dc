import json
import signal
from collections import Counter

import pytest

from tests.support.waiting import has_ended, wait_until

SMALL = """
problems: [colouring.yaml]
algorithms: [{{name: "troubled.py:Gated", number: {}}}]
plots: {{}}
"""


def numbers(bench):
    return sorted(number for number, _ in bench.started())


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_sweep_that_is_stopped_and_resumed_equals_an_uninterrupted_one(bench, uninterrupted, how):
    with bench.held_at_the_gate() as (sweep, run):
        refused = bench.sweep(status=2)
        sweep.send_signal(how)
        printed = sweep.communicate(timeout=60)[1]
        wait_until(lambda: has_ended(run))
    assert "another sweep is writing" in refused.stderr
    assert "Traceback" not in printed
    assert ("goes on from here" in printed) == (how == signal.SIGINT)
    saved = Counter(row["parameters"].get("number") for row in bench.rows())
    assert 2 <= saved.total() < 12

    (bench.folder / "ledger").unlink()
    assert f"resuming with {saved.total()} runs saved" in bench.sweep().stderr
    assert numbers(bench) == [n for n in (1, 2, 3, 4) for _ in range(2 - saved[n])]
    assert bench.without_timings() == uninterrupted


def test_a_line_that_a_kill_cut_short_is_set_aside_and_run_again(bench):
    bench.sweep(SMALL.format("1..2"))
    journal = bench.out / "results.jsonl"
    journal.write_bytes(torn := journal.read_bytes()[:-40])
    assert "moved 1 damaged line" in bench.sweep().stderr
    assert (numbers(bench), len(bench.rows())) == ([1, 2, 2], 2)
    assert bench.text("superseded.jsonl").encode() == torn.split(b"\n")[1] + b"\n"


def test_a_changed_definition_runs_only_what_is_new_and_loses_nothing(bench):
    bench.sweep(SMALL.format("[1, 2]"))
    first = bench.rows()
    assert "has changed; moved 1 saved run" in bench.sweep(SMALL.format("[2, 4]")).stderr
    assert [row["parameters.number"] for row in bench.csv()] == ["2", "4"]
    bench.sweep(SMALL.format("[1, 2]"))
    assert (bench.rows(), numbers(bench)) == (first, [1, 2, 4])


@pytest.mark.parametrize("name", ["colouring.yaml", "troubled.py", "helper.py"])
def test_a_changed_file_is_noticed(bench, name):
    (bench.folder / "helper.py").touch()
    with open(bench.folder / "troubled.py", "a") as role:
        role.write("\ndef unused():\n    import helper\n")
    bench.sweep(SMALL.format(1))
    with open(bench.folder / name, "a") as file:
        file.write("# changed\n")
    assert "has changed; moved 1 saved run" in bench.sweep().stderr
    assert numbers(bench) == [1, 1]


def test_a_new_limit_repeats_only_the_runs_that_it_bears_on(bench):
    def rows(cycles):
        algorithms = "algorithms: [dpop, bnb-adopt+]"
        bench.sweep(
            f"problems: colouring.yaml\n{algorithms}\nplots: {{}}\nlimits: {{cycles: {cycles}}}"
        )
        return [(row["outcome"], row["total_seconds"]) for row in bench.rows()]

    tight, loose, tightest = rows(12), rows(9000), rows(2)
    assert (tight[0][0], tight[1][0]) == ("finished", "cycles")
    assert (loose[0], loose[1][0]) == (tight[0], "finished")
    assert [outcome for outcome, _ in tightest] == ["cycles", "cycles"]


def test_redo_repeats_the_runs_that_ended_so(bench):
    role = "{name: troubled.py:Troubled, trouble: [none, exits]}"
    bench.sweep(f"problems: colouring.yaml\nalgorithms: {role}\nplots: {{}}")
    fine, crashed = bench.rows()
    (bench.folder / "mended").touch()
    bench.sweep()
    assert bench.rows() == [fine, crashed]
    bench.sweep(None, "--redo", "crashed")
    assert (bench.rows()[0], bench.rows()[1]["outcome"]) == (fine, "finished")
    assert [row["outcome"] for row in bench.rows("superseded.jsonl")] == ["crashed"]


def test_reports_that_the_file_no_longer_asks_for_go_and_the_users_files_stay(bench):
    bench.sweep(SMALL.format(1) + "tables: {old: {values: cost}}")
    (bench.out / "tables" / "mine.md").touch()
    bench.sweep(SMALL.format(1) + "tables: {new: {values: cost}}")
    assert {path.name for path in (bench.out / "tables").iterdir()} == {
        "mine.md",
        "new.md",
        "new.tex",
    }


@pytest.mark.parametrize("name", ["results.csv", "results.jsonl", "summary.md"])
def test_a_folder_with_someone_elses_results_is_refused(bench, name):
    bench.out.mkdir()
    (bench.out / name).write_text("precious")
    assert f"{name}: is not from a sweep" in bench.sweep(SMALL.format(1), status=2).stderr
    assert [path.read_text() for path in bench.out.iterdir()] == ["precious"]


def test_the_rows_of_a_later_release_are_left_alone(bench):
    bench.out.mkdir()
    (bench.out / "results.jsonl").write_text(line := json.dumps({"sweep_version": 2}))
    assert "results.jsonl:1: has format version 2" in bench.sweep(SMALL.format(1), status=2).stderr
    assert bench.text("results.jsonl") == line


def test_a_run_that_meets_its_gap_has_finished_and_another_gap_repeats_it(bench):
    text = "problems: [colouring.yaml]\nalgorithms: [dpop]\nplots: {}\nlimits: "
    for limits, stop in [("{gap: 5}", "gap"), ("{}", None), ("{gap: 0}", "gap")]:
        bench.sweep(text + limits)
        assert "1 run saved, 0 to do" in bench.sweep().stderr
        assert [(row["outcome"], row["stopped_by"]) for row in bench.rows()] == [("finished", stop)]


def test_anytime_is_an_axis(bench):
    bench.sweep(
        "problems: [colouring.yaml]\nalgorithms: [dsa, {name: dsa, anytime: true}]\nplots: {}"
    )
    seen = [
        (row["point"]["parameters.anytime"], "BEST_ROUND" in row["metrics"]["messages_by_type"])
        for row in bench.rows()
    ]
    assert seen == [(False, False), (True, True)]
