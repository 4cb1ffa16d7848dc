"""Traces with several runs, and what a page keeps of them."""

import json

import pytest

from dcop_actors import InputError, Solver, solve
from dcop_actors.observe.entries import Entries
from dcop_actors.runtime.events import HostLost
from tests.problems import SAMPLES
from tests.support import changing
from tests.support.changing import ASSIGNMENTS, COSTS, EVENTS, MOVES, traced
from tests.support.watching import (
    has_shape_of,
    logged,
    of_event,
    packed,
    records,
    replayed,
    rows_of,
)


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    solve(changing.changing(), algorithm="dpop", trace=(path := tmp_path_factory.mktemp("a") / "t"))
    return path


def values_at(data, run, row):
    changes = (each for each in run["changes"] if each[0] <= row)
    return {run["agents"][at]["name"]: int(data["values"][value]) for _, at, value in changes}


def numbers_listed(data):
    return [row["number"] for run in data["runs"] for row in rows_of(run) if row["event"] != "gap"]


@pytest.mark.parametrize("algorithm", ["dpop", "bnb-adopt+"])
@pytest.mark.parametrize("options", [{}, {"network": {"delay": 0.5}, "show_tables": True}])
def test_each_stage_has_its_own_events_values_and_moves(tmp_path, algorithm, options):
    path = tmp_path / "trace"
    result, entries = logged(changing.changing(), algorithm=algorithm, trace=path, **options)
    data, _ = replayed(path)
    assert json.loads(records(path)[-1]["result"]) == result.to_dict()
    assert (data["notices"], [each["event"] for each in data["choices"]]) == ([], EVENTS)
    assert numbers_listed(data) == list(range(1, len(entries) - 2 * len(EVENTS) + 1))
    times = [time for run in data["runs"] for time in run["rows"]["time"]]
    assert times == sorted(times)
    for number, (choice, run) in enumerate(zip(data["choices"], data["runs"], strict=True)):
        names = [*(agent["name"] for agent in run["agents"]), None]
        own = [each for each in entries if each["stage"] == number and each["phase"]]
        assert [(row["event"], names[row["sender"]]) for row in rows_of(run)] == [
            (each["event"], each.get("sender", each.get("agent"))) for each in own
        ]
        moves = {at["name"]: (int(at["from"]), int(at["to"])) for at in choice["outcome"]["moves"]}
        assert moves == MOVES[number]
        if COSTS[number] is not None:
            assert values_at(data, run, len(own)) == ASSIGNMENTS[number]
            assert choice["outcome"]["cost"] == run["totals"][-1][1] == str(COSTS[number])


def test_standing_values_and_their_cost_show_from_the_first_event(trace):
    data, _ = replayed(trace)
    late, joins = data["runs"][1:3]
    assert values_at(data, late, 0) == ASSIGNMENTS[0]
    assert late["totals"][0] == (0, "9")  # Ann is still due at nine
    assert (values_at(data, joins, 0), joins["standing"]) == (ASSIGNMENTS[1], 3)


def test_an_agent_has_one_place_in_all_stages(trace):
    places = {
        (agent["name"], *place)
        for run in replayed(trace)[0]["runs"]
        for agent, place in zip(run["agents"], run["places"], strict=True)
    }
    assert len(places) == len({place[1:] for place in places}) == 4


def test_a_trace_of_one_run_has_no_word_of_stages(tmp_path):
    solve(changing.morning(), algorithm="dpop", trace=tmp_path / "trace")
    keys = {key for record in records(tmp_path / "trace") for key in (*record, record["record"])}
    assert keys.isdisjoint({"stage", "standing", "more", "outcome", "recovery"})


def test_a_solver_writes_each_solve_as_it_ends_and_outlives_one_that_fails(tmp_path):
    problem, path, faults = changing.morning(), tmp_path / "trace", []

    def on_event(entry):
        if entry["event"] == "end" and faults:
            raise faults.pop()

    with Solver(problem, algorithm="dpop", trace=path, on_event=on_event) as solver:
        solver.solve()
        assert replayed(path)[0]["choices"][0]["outcome"]["cost"] == "0"
        changing.EDITS[0](problem)
        faults.append(OSError("a sink fails"))
        with pytest.raises(OSError, match="a sink fails"):
            solver.solve()
        solver.solve()
    data, _ = replayed(path)
    outcomes = [each["outcome"] and each["outcome"]["changed"] for each in data["choices"]]
    assert (outcomes, data["notices"]) == ([0, None, 2], [])


def test_a_stage_that_fails_leaves_the_earlier_ones_and_says_why(tmp_path):
    edits = [changing.EDITS[0], lambda problem: problem.remove_constraint("absent")]
    with pytest.raises(InputError):
        solve(changing.changing(edits=edits), algorithm="dpop", trace=tmp_path / "trace")
    data, _ = replayed(tmp_path / "trace")
    assert [each["outcome"]["cost"] for each in data["choices"]] == ["0", "1"]
    assert data["notices"][0].startswith("The run failed: ")


def test_stages_that_are_cut_short_keep_their_place(tmp_path):
    data, _ = replayed(traced(changing.with_cut_stages(), tmp_path / "trace"))
    assert [each["run"] for each in data["choices"]] == [None, 0, None, 1, 2, 3]
    assert (data["notices"], [each["event"] for each in data["choices"]]) == ([], EVENTS)


@pytest.mark.parametrize("late", [[], [HostLost(changing.lost("c", agents=0))]])
def test_a_lost_host_leaves_two_attempts_and_the_result_at_the_end(tmp_path, late):
    data, _ = replayed(path := traced(changing.with_lost_hosts() + late, tmp_path / "trace"))
    assert json.loads(records(path)[-1]["result"])["status"] == "optimal"
    assert [dict(run["facts"])["status"] for run in data["runs"]] == ["unknown", "optimal"]
    hosts = [text.split('"')[1] for text in data["choices"][1]["recoveries"]]
    assert (hosts, data["notices"]) == (["z", "b", "c"][: 2 + len(late)], [])


def test_a_trace_cut_after_any_record_is_partial(trace, write):
    whole, all_events = records(trace), numbers_listed(replayed(trace)[0])
    for cut in range(1, len(whole)):
        data, _ = replayed(write(packed(whole[:cut]), "cut"))
        assert data["notices"][0].startswith("This trace is partial: it was cut short")
        assert numbers_listed(data) == all_events[: data["allEvents"]]


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("run", lambda record: [record | {"standing": [0, 0]}]),
        ("run", lambda record: [record | {"standing": [0, 0, 3]}]),
        ("run", lambda record: [record | {"scopes": [[3]]}]),
        ("run", lambda record: []),
        ("run", lambda record: [record, record]),
        ("end", lambda record: []),
        ("end", lambda record: [record, record]),
        ("events", lambda record: [record | {"sender": [3] * len(record["sender"])}]),
        ("tree", lambda record: [record, {"record": "recovery", "stage": None} | changing.lost()]),
        ("outcome", lambda record: [record | {"changed": {"ann": 9}}]),
    ],
)
def test_damage_in_a_later_stage_costs_only_what_follows_it(trace, write, kind, damage):
    forged = records(trace)
    second = [at for at, record in enumerate(forged) if record["record"] == "run"][1]
    at = next(at for at in range(second, len(forged)) if forged[at]["record"] == kind)
    forged[at : at + 1] = damage(forged[at])
    data, rows = replayed(write(packed(forged), "damaged"))
    assert data["notices"][0].startswith("This trace is partial: it is damaged")
    assert (rows, len(data["choices"]) <= 2) == (replayed(trace)[1], True)


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    path = tmp_path_factory.mktemp("many") / "trace"
    return path, logged(changing.swinging(70), algorithm="bnb-adopt+", trace=path)[1]


@pytest.mark.parametrize(
    ("limit", "most"), [("excerpt.MOST_EVENTS", 500), ("stages.MOST_DRAWN", 70)]
)
def test_a_page_keeps_to_its_limits_and_from_reaches_what_it_leaves_out(
    many, monkeypatch, limit, most
):
    monkeypatch.setattr(f"dcop_actors.observe.replay.{limit}", most)
    data, _ = replayed(many[0])
    has_run = [each["run"] is not None for each in data["choices"]]
    count = 50 if most == 500 else 10
    assert has_run == [True] * (count - 1) + [False] * (70 - count) + [True]
    assert f"replays {count} of 70 runs" in data["notices"][0]
    assert len(numbers_listed(data)) <= 500 + 3 * count  # phases and ends are always listed
    assert all(each["outcome"]["moves"] for each in data["choices"][1:])

    data, rows = replayed(many[0], data["choices"][60]["firstEvent"])
    assert [each["run"] for each in data["choices"][59:62]] == [None, 0, 1]
    own = [each["event"] for each in many[1] if each["stage"] == 60]
    assert [row["event"] for row in rows] == own[1:-1]


def test_long_stages_share_the_events_of_a_page_and_end_on_their_own_values(tmp_path, monkeypatch):
    monkeypatch.setattr("dcop_actors.observe.replay.excerpt.MOST_EVENTS", 400)
    options = {"algorithm": "mgm", "parameters": {"rounds": 40}, "trace": tmp_path / "trace"}
    stages = solve(changing.swinging(4), **options).stages
    data, _ = replayed(tmp_path / "trace")
    for run, stage in zip(data["runs"], stages, strict=True):
        assert 90 <= run["listed"] <= 102 < run["events"]
        assert values_at(data, run, run["events"]) == stage["assignment"]


def test_a_page_offers_only_so_many_stages(many, monkeypatch):
    monkeypatch.setattr("dcop_actors.observe.replay.stages.MOST_CHOICES", 10)
    data, _ = replayed(many[0])
    assert [each["stage"] for each in data["choices"]] == [*range(9), 69]
    assert "has no line for 60" in data["notices"][0]
    last_event = len(many[1]) - len(of_event(many[1], "stage")) * 2
    choices = replayed(many[0], last_event)[0]["choices"]
    assert [each["stage"] for each in choices] == [*range(60, 70)]


@pytest.mark.parametrize("sample", ["stages", "lost-host"])
def test_version_1_of_logs_and_traces_with_several_runs(sample, tmp_path):
    has_stages, new = sample == "stages", []
    events = (
        changing.events_of_a_run(changing.changing()) if has_stages else changing.with_lost_hosts()
    )
    entries = Entries([new.append], show_tables=False)
    for event in events:
        entries(event)
    old = list(map(json.loads, (SAMPLES / f"log-v1-{sample}.jsonl").read_text().splitlines()))
    between = [each for each in old[1:] if each["phase"] is None]
    assert {each["event"] for each in between} == (
        {"stage", "stage_end"} if has_stages else {"host_lost"}
    )
    assert all(any(has_shape_of(entry, each) for entry in new) for each in between)

    data, _ = replayed(path := SAMPLES / f"trace-v1-{sample}.gz")
    assert (data["notices"], data["allEvents"]) == ([], len(old) - len(between) - 1)
    if has_stages:
        assert [each["event"] for each in data["choices"]] == changing.EVENTS
        assert data["choices"][1]["outcome"]["moves"][0] == {"name": "ann", "from": "9", "to": "10"}
        assert data["runs"][1]["standing"] == 3
    else:
        assert "it was killed by signal 9" in data["choices"][1]["recoveries"][0]
    new_keys, old_keys = (
        {(record["record"], key) for record in records(trace) for key in record}
        for trace in (changing.traced(events, tmp_path / "new"), path)
    )
    assert new_keys >= old_keys
