import math

import pytest

from dcop_actors import InputError, solve
from tests.problems import SAMPLES, SCENARIOS
from tests.support.timed_runs import NARROW, Burst, Chatter, pair
from tests.support.watching import logged, packed, records, replayed

COLOURING = SCENARIOS / "colouring.yaml"


@pytest.fixture
def burst(tmp_path):
    """The run's record, and one with all events. The first is the phase; three messages follow."""
    solve(pair(), algorithm=Burst, network=NARROW, trace=tmp_path / "trace")
    run, events, *later, _ = records(tmp_path / "trace")
    for record in later:  # the writer's thread may have cut them anywhere
        record["kind"] = [kind + len(events["kinds"]) for kind in record["kind"]]
        events |= {key: events[key] + record[key] for key in events if type(events[key]) is list}
    return run, events | {"score": None}


def test_a_trace_has_the_network_the_times_and_the_flights(burst):
    run, events = burst
    assert run["network"] == {
        "delay": {"shape": "constant", "seconds": [1]},
        "bandwidth": 4,
        "loss": 0,
        "check_time": 0,
        "links": [],
    }
    assert events["flight"][:5] == [None, 2, 3, 4, None]
    assert (events["simulated"][0], events["simulated"][-1], set(events["lost"])) == (0, 4, {0})


@pytest.mark.parametrize(
    "network",
    [
        {},
        {"delay": 1e-9, "check_time": 1e-9},
        {"delay": 1e9, "check_time": 1e-9, "bandwidth": 1},
        {"delay": {"exponential": 1e9}, "check_time": 1e9, "loss": 1 - 2**-53},
    ],
)
def test_the_page_has_the_times_of_the_log_however_long_or_short(tmp_path, monkeypatch, network):
    monkeypatch.setattr("dcop_actors.observe.trace.writer._ROWS_A_RECORD", 7)
    options = {"algorithm": "dpop", "schedule": "timed", "trace": tmp_path / "trace"}
    _, entries = logged(COLOURING, network=network, **options)
    data, rows = replayed(tmp_path / "trace")
    assert data["notices"] == []
    for row, entry in zip(rows, entries, strict=True):
        assert (row["time"], row["lost"]) == (entry["time"] * 1e6, entry.get("lost", 0))
        assert row["arrives"] == (entry.get("arrives") and entry["arrives"] * 1e6)


@pytest.mark.parametrize(
    ("column", "at", "value"),
    [
        ("simulated", 0, -1),
        ("simulated", 1, 0.5),
        ("simulated", -1, math.nan),
        ("simulated", -1, math.inf),
        ("simulated", slice(1), []),
        ("simulated", None, None),
        ("flight", 0, 1),
        ("flight", 1, None),
        ("flight", 1, -1),
        ("flight", 1, 1e308),
        ("flight", slice(1), []),
        ("flight", None, None),
        ("lost", 0, 1),
        ("lost", 1, -1),
        ("lost", 1, 0.5),
        ("lost", slice(1), []),
        ("lost", None, None),
    ],
)
def test_a_wrong_column_is_damage(burst, write, column, at, value):
    _, events = burst
    assert "cut short" in replayed(write(packed(burst), "whole"))[0]["notices"][0]
    if at is None:
        events[column] = value
    else:
        events[column][at] = value
    assert "damaged after 0 events" in replayed(write(packed(burst), "forged"))[0]["notices"][0]


def test_time_cannot_go_back_between_records_nor_come_without_a_network(burst, write):
    run, events = burst
    for forged in ([run, events, events], [run | {"network": None}, events]):
        assert "damaged" in replayed(write(packed(forged), "forged"))[0]["notices"][0]


@pytest.mark.parametrize(
    "change", [{"loss": 1}, {"bandwidth": math.nan}, {"delay": {"shape": "normal", "seconds": []}}]
)
def test_a_wrong_network_is_refused(write, change):
    forged = records(SAMPLES / "trace-v1-timed.gz")
    forged[0]["network"] |= change
    with pytest.raises(InputError, match="its start is damaged"):
        replayed(write(packed(forged), "forged"))


def test_the_head_has_the_conditions_and_each_phases_time_and_losses(tmp_path):
    links = [
        {"between": ["a", "b"], "delay": {"normal": [2, 0.5]}, "bandwidth": math.inf},
        {"between": ["a", "b"], "delay": {"exponential": 3}, "loss": 0.5},
        {"between": ["b", "a"], "delay": 0.25},
        {"between": ["b", "a"]},
    ]
    options = {"algorithm": "dpop", "trace": tmp_path / "trace"}
    result, entries = logged(pair(), network={"bandwidth": 1500, "links": links}, **options)
    facts = dict(replayed(tmp_path / "trace")[0]["facts"])
    assert facts["network"].split("; ") == [
        "delay 0 s, 1,500 B/s",
        "a ↔ b: delay normal, 2 s ± 0.5 s, any bandwidth",
        "a ↔ b: delay exponential, mean 3 s, loss 50%",
        "b ↔ a: delay 0.25 s",
        "1 more link",
    ]
    lost = result.metrics.lost_messages
    earlier = sum(each.get("lost", 0) for each in entries) - lost
    assert facts["lost"] == f"{lost}, and {earlier} for the tree"
    assert facts["simulated"].startswith(f"{0.25 * (2 + 2 * lost):g} s, and ")


def test_the_cost_over_time_of_a_role_that_runs_until_stopped_is_a_curve(tmp_path):
    solve(pair(), algorithm=Chatter, max_simulated=2.5, trace=tmp_path / "trace")
    assert replayed(tmp_path / "trace")[0]["costByTime"] == [[0, 5], [1e6, 2], [2e6, 5]]
