"""The frozen samples stay readable, and today's output still has all that they have."""

import csv
import json
import shutil

import pytest

from dcop_actors import generate, load
from dcop_actors.runtime.scenario import settings_of
from tests.problems import SAMPLES, SCENARIOS, fingerprint
from tests.support.timed_runs import Chatter, pair
from tests.support.watching import has_shape_of, logged, messages_of, of_event, records, replayed


def log_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_version_1_of_scenario_result_and_log(dcop, tmp_path):
    log = tmp_path / "log.jsonl"
    run = dcop("run", SAMPLES / "scenario-v1.yaml", "--json", "--log-file", log)
    result = json.loads(run.stdout)
    assert result["assignment"] == {"x": 2, "y": 1, "m": "too busy"}
    assert result["cost"] == -1 + 3 + 2 + 0.25
    assert has_shape_of(result, json.loads((SAMPLES / "result-v1.json").read_text()))

    new, old = log_lines(log), log_lines(SAMPLES / "log-v1.jsonl")
    assert new[0].items() >= old[0].items()
    assert has_shape_of(of_event(new, "message")[-1], old[-1])


def test_version_1_with_a_generator_roles_and_rounds(dcop):
    result = json.loads(dcop("run", SAMPLES / "scenario-v1-generated.yaml", "--json").stdout)
    old = json.loads((SAMPLES / "result-v1-rounds.json").read_text())
    assert has_shape_of(result, old)
    assert result["roles"]["x0"].items() >= old["roles"]["x0"].items()


def test_version_1_with_words_a_cutoff_and_a_distribution(dcop):
    result = json.loads(dcop("run", SAMPLES / "scenario-v1-words.yaml", "--json").stdout)
    assert result["assignment"] == {"first hour": "09", "start": "9:30", "answer": "no"}
    assert result["cost"] == 2 + 0 + 2


def test_version_1_with_a_placement():
    scenario = load(SAMPLES / "scenario-v1-placement.yaml")
    placement = {host: list(owners) for host, owners in settings_of(scenario).placement.items()}
    assert placement == {"east": ["ann", "z"], "west": ["ben"]}


def test_version_1_with_iterations(dcop, tmp_path):
    log = tmp_path / "log.jsonl"
    run = dcop("run", SAMPLES / "scenario-v1-iterations.yaml", "--json", "--log-file", log)
    result = json.loads(run.stdout)
    old = json.loads((SAMPLES / "result-v1-iterations.json").read_text())
    assert has_shape_of(result, old)
    assert has_shape_of(result["iterations"][0], old["iterations"][0])
    new, old = log_lines(log), log_lines(SAMPLES / "log-v1-iterations.jsonl")
    assert has_shape_of(of_event(new, "iteration")[-1], old[-1])


def test_version_1_of_the_other_log_events():
    _, *old = log_lines(SAMPLES / "log-v1-events.jsonl")
    _, new = logged(SAMPLES / "scenario-v1-generated.yaml")
    assert {each["event"] for each in old} == {
        "phase",
        "decision",
        "message",
        "round",
        "bounds",
        "end",
    }
    assert all(has_shape_of(of_event(new, each["event"])[0], each) for each in old)


def test_version_1_of_the_trace_opens_whole(dcop, tmp_path):
    data, rows = replayed(SAMPLES / "trace-v1.gz")
    assert (data["title"], data["notices"], data["events"]) == ("corridor cameras", [], len(rows))
    assert {("status", "optimal"), ("cost", "11 (max)")} <= set(data["facts"])
    assert sum(row["event"] == "message" for row in rows) == 99
    assert {"WAVE", "COST", "deleted", "decision", "bounds"} <= {row["name"] for row in rows}
    assert next(row["content"]["values"] for row in rows if row["name"] == "DEL") == "[off]"
    assert data["tree"]["parent"].count(-1) == 1

    dcop("run", SCENARIOS / "colouring.yaml", "--trace", tmp_path / "new")
    new, old = (
        {r["record"]: r for r in records(p)} for p in (tmp_path / "new", SAMPLES / "trace-v1.gz")
    )
    assert all(new[name].keys() >= record.keys() for name, record in old.items())


def test_version_1_with_tables_shown():
    _, *old = log_lines(SAMPLES / "log-v1-tables.jsonl")
    _, new = logged(SCENARIOS / "colouring.yaml", algorithm="bt-idpopf", show_tables=True)
    assert has_shape_of(of_event(new, "constraint")[0], old[0])
    new_table = messages_of(new, "CF")[0]["payload"]["functions"][0]
    assert has_shape_of(new_table, old[-1]["payload"]["functions"][0])

    data, _ = replayed(SAMPLES / "trace-v1-tables.gz")
    assert data["notices"] == []
    assert ["~", "0", "0"] in [grid.cells[0] for grids in data["grids"].values() for grid in grids]


def test_version_1_of_a_timed_log_and_trace(tmp_path):
    _, *old = log_lines(SAMPLES / "log-v1-timed.jsonl")
    network = {"delay": 0.5, "bandwidth": 4, "loss": 0.4, "check_time": 1e-9}
    network["links"] = [{"between": ["a", "b"], "delay": {"uniform": [0.5, 1]}}]
    options = {"algorithm": Chatter, "max_simulated": 50, "trace": tmp_path / "new"}
    _, new = logged(pair(), network=network, **options)
    assert {type(each["arrives"]) for each in messages_of(old)} == {float, type(None)}
    assert all(any(has_shape_of(entry, each) for entry in new) for each in old)

    data, rows = replayed(SAMPLES / "trace-v1-timed.gz")
    assert (data["events"], len(data["notices"])) == (len(old), 1)  # it ended at its limit
    assert dict(data["facts"])["network"] == (
        "delay 0.5 s, 4 B/s, loss 40%, 1e-09 s a check; a ↔ b: delay 0.5 s to 1 s"
    )
    for row, entry in zip(rows, old, strict=True):
        assert row["time"] == entry["time"] * 1e6
        assert row["arrives"] == (entry.get("arrives") and entry["arrives"] * 1e6)
        assert row["lost"] == entry.get("lost", 0)
    new, old = (
        {r["record"]: r for r in records(p)}
        for p in (tmp_path / "new", SAMPLES / "trace-v1-timed.gz")
    )
    assert all(new[name].keys() >= record.keys() for name, record in old.items())
    assert has_shape_of(new["run"]["network"], old["run"]["network"])


def test_version_1_of_a_result_with_stages_is_still_a_start(dcop):
    scenario, frozen = SAMPLES / "scenario-v1-events.yaml", SAMPLES / "result-v1-stages.json"
    new, old = json.loads(dcop("run", scenario, "--json").stdout), json.loads(frozen.read_text())
    assert has_shape_of(new, old)
    assert has_shape_of(new["stages"][-1], old["stages"][-1])
    assert [each["cost"] for each in new["stages"]] == [each["cost"] for each in old["stages"]]
    assert dcop("run", scenario, "--start", frozen).exit_code == 0


def test_version_1_with_counts(dcop):
    run = dcop("run", SAMPLES / "scenario-v1.yaml", "--json", "--algorithm", "bnb-adopt+fdac")
    old = json.loads((SAMPLES / "result-v1-counts.json").read_text())
    assert has_shape_of(json.loads(run.stdout)["metrics"]["counts"], old["metrics"]["counts"])


def test_version_1_of_a_sweep_resumes_with_nothing_to_do_and_runs_alike(dcop, tmp_path):
    old = SAMPLES / "sweep-v1"
    shutil.copytree(old, tmp_path / "old")
    run = dcop("sweep", SAMPLES / "sweep-v1.yaml", "-o", tmp_path / "old", "--quick")
    assert (run.exit_code, "6 runs saved, 0 to do" in run.stderr) == (0, True)
    for name in ("results.csv", "iterations.csv", "summary.csv"):
        before, after = (
            csv.DictReader((folder / name).read_text().splitlines())
            for folder in (old, tmp_path / "old")
        )
        after = list(after)
        assert all(any(new.items() >= row.items() for new in after) for row in before)

    dcop("sweep", SAMPLES / "sweep-v1.yaml", "-o", tmp_path / "new", "--quick")
    rows = (log_lines(folder / "results.jsonl") for folder in (tmp_path / "new", old))
    for new, row in zip(*rows, strict=True):
        assert (new["run"], new["point"]) == (row["run"], row["point"])
        assert new.keys() >= row.keys()


@pytest.mark.parametrize(
    "line",
    [
        line
        for sample in sorted(SAMPLES.glob("generated-v1*.txt"))
        for line in sample.read_text().splitlines()
    ],
)
def test_a_seed_still_names_the_same_problem(line):
    digest, kind, *pairs = line.split()
    problem = generate(kind, seed=1, **dict(pair.split("=") for pair in pairs))
    assert fingerprint(problem) == digest


def test_version_1_of_the_plan(dcop):
    plan = json.loads(dcop("plan", SAMPLES / "scenario-v1.yaml", "--json").stdout)
    assert has_shape_of(plan, json.loads((SAMPLES / "plan-v1.json").read_text()))
