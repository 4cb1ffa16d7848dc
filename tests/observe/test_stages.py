"""Stages and lost hosts in the summary, the logs and the lesson."""

import dataclasses
import io
import json
import re

import click
import pytest

from dcop_actors import Problem, Solver, solve
from dcop_actors.cli.summary import summary
from dcop_actors.observe.entries import Entries
from dcop_actors.observe.lesson import Lesson
from dcop_actors.observe.log import TextLog
from dcop_actors.runs import Loader
from tests.support import changing
from tests.support.changing import COSTS, EVENTS, MOVES
from tests.support.watching import logged, messages_of, of_event

LOSS = (
    'Lost host "b" after 6.2 s, in the solve phase: it has been silent for 5 s. '
    "2 agents moved to a, c."
)


@pytest.fixture
def run(dcop, monkeypatch):
    def run_scenario(scenario, *flags):
        monkeypatch.setattr("dcop_actors.cli.options.loader", lambda *_: Loader(lambda: scenario))
        return dcop("run", "-", "--algorithm", "dpop", *flags)

    return run_scenario


def table_of(text):
    (table,) = (part for part in text.split("\n\n") if part.startswith("stage  event"))
    return [re.split(" {2,}", line.strip()) for line in table.splitlines()[1:]]


def told(events, *observers):
    for event in events:
        for observer in observers:
            observer(event)


def test_the_summary_has_each_stage_and_what_moved_since_the_last_allowed_plan(run):
    sent = [str(each["messages"]) for each in solve(changing.changing(), algorithm="dpop").stages]
    assert table_of(run(changing.changing()).stdout) == [
        ["0", "-", "optimal", "0", sent[0], "-"],
        ["1", "ann is late", "optimal", "1", sent[1], "ann 9 → 10"],
        ["bob 9 → 10"],
        ["2", "dan joins", "optimal", "1", sent[2], "-"],
        ["3", "the lift fails", "infeasible", "-", sent[3], "-"],
        ["4", "it is mended", "optimal", "1", sent[4], "cat 11 → 9"],
        ["dan 11 → 9"],
        ["5", "a trifle", "optimal", "2", sent[5], "-"],
    ]


def test_the_summary_is_bounded_and_follows_the_stages_that_it_leaves_out():
    names, result = [f"x{at}" for at in range(500)], solve(changing.morning())
    stage = {"event": "e" * 999, "status": "optimal", "cost": 0, "changed": names, "messages": 1}
    stages = [stage | {"assignment": dict.fromkeys(names, at)} for at in range(1000)]
    text = click.unstyle(summary(dataclasses.replace(result, stages=stages)))
    assert len(text.splitlines()) < 170
    assert max(map(len, text.splitlines())) < 100
    rows = table_of(text)
    assert rows[0][-1] == "x0 → 0"  # from a start, which the result does not have
    after_the_gap = rows[rows.index(["...", "(980 more; --json has all)"]) + 1]
    assert (after_the_gap[0], after_the_gap[-1]) == ("990", "x0 989 → 990")
    assert rows[-1] == ["and 494 more"]


def test_the_summary_has_a_line_for_each_recovery():
    recoveries = [changing.lost(), changing.lost("\x1b[2J", "claiming", 0)]
    text = summary(dataclasses.replace(solve(changing.morning()), recoveries=recoveries))
    first, second = text.splitlines()[-2:]
    assert first.endswith(LOSS)
    assert '"\\x1b[2J" after 6.2 s, before the agents started' in second
    assert second.endswith("No agent moved.")


@pytest.mark.parametrize("algorithm", ["dpop", "bnb-adopt+"])
@pytest.mark.parametrize("network", [None, {"delay": 0.5}])
def test_the_log_has_each_stage_around_its_own_entries_and_time_goes_on(algorithm, network):
    result, entries = logged(changing.changing(), algorithm=algorithm, network=network)
    assert of_event(entries, "run") == []
    assert json.loads(json.dumps(entries)) == entries
    assert [each["time"] for each in entries] == sorted(each["time"] for each in entries)
    for number, event in enumerate(EVENTS):
        first, *own, last = (each for each in entries if each["stage"] == number)
        assert (first["event"], first["details"]) == ("stage", {"number": number, "event": event})
        assert (last["event"], last["details"]["cost"]) == ("stage_end", COSTS[number])
        moves = {name: (at["from"], at["to"]) for name, at in last["details"]["changed"].items()}
        assert moves == MOVES[number]
        assert len(messages_of(own)) == last["details"]["messages"]
        assert last["details"]["messages"] == result.stages[number]["messages"]
    if network:
        ends, starts = of_event(entries, "stage_end"), of_event(entries, "stage")[1:]
        pauses = [start["time"] - end["time"] for end, start in zip(ends, starts, strict=False)]
        assert pauses == [2] * 5


def test_each_solve_of_a_solver_is_a_stage_with_names_as_text():
    problem, entries = Problem(), []
    problem.add_variable((1, "a"), [(0, 0), (1, 1)])
    with Solver(problem, algorithm="dpop", on_event=entries.append) as solver:
        for costs in ([0, 1], [1, 0]):
            problem.set_constraint("c", [(1, "a")], costs)
            solver.solve().assignment.clear()
    (name,) = {each["agent"] for each in of_event(entries, "decision")}
    assert [each["details"]["event"] for each in of_event(entries, "stage")] == [None, None]
    assert entries[-1]["details"]["changed"] == {name: {"from": [0, 0], "to": [1, 1]}}


def test_a_filter_may_name_an_agent_of_a_later_stage(run, tmp_path):
    ran = run(changing.changing(), "--log-agent", "dan", "--log-file", log := tmp_path / "log")
    assert (ran.exit_code, ran.stderr) == (0, "")
    _, *entries = map(json.loads, log.read_text().splitlines())
    _, everything = logged(changing.changing(), algorithm="dpop")
    wanted = [each["event"] for each in everything if "dan" in each.values() or not each["phase"]]
    assert [each["event"] for each in entries] == wanted
    assert {"message", "decision", "stage", "stage_end"} == set(wanted)


def test_an_agent_of_no_stage_is_remarked_on_and_a_type_of_any_stage_is_not(run):
    ran = run(changing.changing(), "--log-agent", "dann,ann", "--log-type", "stale,stage_end")
    notes = [line for line in ran.stderr.splitlines() if line.startswith("note:")]
    assert notes == ['note: no stage had the agent "dann"; did you mean "dan"?']


def test_the_text_log_heads_each_stage_and_keeps_to_its_columns(run, monkeypatch):
    lines = run(changing.changing(), "--log", "--show-tables").stderr.splitlines()
    start, end = (line.split("==== ")[1] for line in lines if "stage 1" in line)
    assert start == "stage 1 (ann is late)"
    assert end == f"end of {start}  optimal, cost 1, 3 messages; moved ann 9 -> 10, bob 9 -> 10"
    monkeypatch.setenv("COLUMNS", "40")
    assert max(map(len, run(changing.changing(), "--log").stderr.splitlines())) <= 40


@pytest.mark.parametrize("flags", [[], ["--log"], ["--lesson"]])
def test_the_name_of_an_event_stays_text(run, flags):
    output = run(changing.changing(["\x1b[2J\nrain\ud800"]), *flags).output
    assert "\x1b" not in output
    assert output.count("\\x1b[2J\\nrain\\ud800") == (3 if "--log" in flags else 1)


def test_a_lost_host_is_logged_between_its_runs_and_never_before_the_first_line():
    entries, text = [], TextLog(stream := io.StringIO(), False, None, False)
    told(changing.with_lost_hosts(), text.fit_columns, Entries([entries.append, text], False))
    outline = [each["event"] for each in entries if each["event"] in ("run", "host_lost", "end")]
    assert outline == ["run", "host_lost", "end", "host_lost", "end"]
    assert of_event(entries, "host_lost")[1]["details"] == changing.lost()
    assert f"==== host lost  {LOSS}" in stream.getvalue()


def test_stages_that_are_cut_short_are_still_shown():
    entries, lesson = [], Lesson(200, True)
    told(changing.with_cut_stages(), Entries([entries.append], False), lesson)
    assert [each["event"] for each in entries[:4]] == ["run", "stage", "stage_end", "stage"]
    assert [each["details"]["cost"] for each in of_event(entries, "stage_end")] == COSTS
    assert "==== stage 2 (dan joins)\n\nStage 2 ends optimal" in lesson.text()
    assert lesson.text().count("morning: the agents") == 4


def test_a_lesson_says_what_the_agents_keep_from_the_stage_before(run):
    _, first, late, joins, *_, trifle = run(changing.changing(), "--lesson").stdout.split("==== ")
    assert "The agents build a tree" in first
    assert "keep" not in first
    for words in (
        "The agents keep their tree",
        "Parents keep the earlier UTIL from cat.",
        "cat  hears bob=10, and keeps 11",
        "ann  hears bob=10, and takes 10",
        "Stage 1 ends optimal, with cost 1. Moved: ann 9 → 10, bob 9 → 10.",
    ):
        assert words in late
    assert "First a STALE" in joins
    assert trifle.count(" keeps ") == 3


def test_a_lesson_has_only_the_first_stages_and_the_last_attempt(run):
    text = run(changing.swinging(12), "--lesson").stdout
    assert text.count("==== stage") == 10
    assert "the first 10 of 12 stages" in text
    told(changing.with_lost_hosts(), lesson := Lesson(200, True))
    assert LOSS in lesson.text()
    assert (lesson.text().count("UTIL from"), lesson.text().count("stopped")) == (2, 0)
