import itertools
from collections import Counter

import pytest

from dcop_actors import InputError, generate
from dcop_actors.observe.replay.totals import point, points_of
from dcop_actors.observe.trace import reader
from dcop_actors.runtime.scoring.thinned import Thinned
from tests.support.watching import logged, of_event, records, replayed

MOST = 400


@pytest.fixture(scope="module", params=["dsa", "bnb-adopt+", "dpop"])
def traced(request, tmp_path_factory):
    """Long in the solver, in both phases, and in the tree."""
    variables = 20 if request.param == "dpop" else 12
    problem, path = generate("random", variables=variables), tmp_path_factory.mktemp("long") / "t"
    parameters = {"rounds": 30} if request.param == "dsa" else {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dcop_actors.observe.trace.writer._ROWS_A_RECORD", 97)
        return path, *logged(problem, algorithm=request.param, parameters=parameters, trace=path)


@pytest.fixture
def long_run(traced, monkeypatch):
    monkeypatch.setattr("dcop_actors.observe.replay.excerpt.MOST_EVENTS", MOST)
    return traced


@pytest.mark.parametrize("first", [None, 501])
def test_a_summary_accounts_for_every_event_and_has_the_right_values_at_each(long_run, first):
    path, result, entries = long_run
    data, rows = replayed(path, first)
    listed = [row for row in rows if row["event"] != "gap"]
    assert MOST - 20 <= len(listed) <= MOST + 3 < len(entries)
    assert f"lists {len(listed)} of {len(entries):,} events" in data["notices"][0]
    assert first is None or set(range(first, first + MOST)) <= {row["number"] for row in listed}

    names, shown, true, seen = [agent["name"] for agent in data["agents"]], {}, {}, 0
    for at, row in enumerate(rows):
        assert row["number"] == seen + 1
        covered = entries[
            seen : seen + (int(row["content"]["events"]) if row["event"] == "gap" else 1)
        ]
        seen += len(covered)
        assert row["event"] in ("gap", covered[0]["event"])
        true |= {e["agent"]: e["details"]["value"] for e in of_event(covered, "decision")}
        shown |= {names[a]: int(data["values"][v]) for r, a, v in data["changes"] if r == at}
        assert shown == (result.assignment if row["event"] == "end" else true)
    assert seen == len(entries)


def test_traffic_and_bounds_cover_what_is_left_out(long_run):
    path, _, entries = long_run
    data, _ = replayed(path)
    names, messages, sizes = [agent["name"] for agent in data["agents"]], Counter(), Counter()
    for each in of_event(entries, "message"):
        messages[route := (each["type"], each["sender"], each["recipient"])] += 1
        sizes[route] += each["bytes"]
    assert {
        (data["kinds"][kind]["name"], names[sender], names[recipient]): tuple(amounts)
        for kind, sender, recipient, *amounts in data["traffic"]
    } == {route: (messages[route], sizes[route]) for route in messages}
    bounds = [list(each["details"].values()) for each in of_event(entries, "bounds")]
    assert [point[1:] for point in data["bounds"]] == bounds


@pytest.mark.parametrize(("most", "first", "again"), [(10**6, None, 0), (2, 501, 2)])
def test_only_records_that_a_long_run_lists_are_decoded_twice(
    long_run, monkeypatch, most, first, again
):
    decode, decoded = reader._decode, []
    monkeypatch.setattr(reader, "_decode", lambda member: decoded.append(member) or decode(member))
    monkeypatch.setattr("dcop_actors.observe.replay.excerpt.MOST_EVENTS", most)
    replayed(long_run[0], first)
    assert len(decoded) - len(records(long_run[0])[1:]) <= again


def test_a_start_past_the_end_is_refused(long_run):
    with pytest.raises(InputError, match="is past its end"):
        replayed(long_run[0], len(long_run[2]) + 1)


@pytest.mark.parametrize("count", [1, 2000, 2001, 2002, 4001, 54_321])
def test_a_long_series_is_thinned_evenly_and_keeps_its_ends(count):
    series = Thinned(2000)
    for time in range(count):
        series.add(point(time, time))
    times = [time for time, _ in points_of(series)]
    assert (times[0], times[-1]) == (0, count - 1)
    assert min(count, 1000) <= len(times) <= 2002
    assert len({later - time for time, later in itertools.pairwise(times[:-1])}) <= 1
