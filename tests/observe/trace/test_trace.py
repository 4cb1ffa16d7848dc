import gzip
import json
import os
import subprocess
import time
from collections import Counter

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, RoleError, generate, solve
from dcop_actors.observe.payload import words
from dcop_actors.observe.replay.page import page_html
from dcop_actors.runtime.parameters import declared_parameters
from dcop_actors.runtime.plugins.registry import installed_roles
from dcop_actors.wording import printable
from tests.problems import SAMPLES, SCENARIOS, SCHEDULES, TREES, examples
from tests.support.watching import COMMAND, logged, of_event, packed, records, replayed

COLOURING = SCENARIOS / "colouring.yaml"
SAMPLE = SAMPLES / "trace-v1.gz"
ALGORITHMS = [name for name in installed_roles()[0] if name not in TREES]


@pytest.mark.parametrize(("at", "algorithm"), list(enumerate(ALGORITHMS)))
def test_log_trace_and_page_have_the_messages_that_the_result_counts(
    dcop, write, tmp_path, at, algorithm
):
    forest = write("problem: {generate: random, variables: 6, links: 0.84}")
    log, trace = tmp_path / "log", tmp_path / "trace"
    flags = ["--algorithm", algorithm, "--schedule", SCHEDULES[at % 3], "--tree", TREES[at % 2]]
    if installed_roles()[0][algorithm].runs_until_stopped:
        flags[2:4] = "--max-cycles", "5"
    if "rounds" in declared_parameters(installed_roles()[0][algorithm].Parameters):
        flags += "--set", "rounds=8"
    problem = forest if algorithm == "dtree" else COLOURING
    run = dcop("run", problem, *flags, "--json", "--log-file", log, "--trace", trace)
    result = json.loads(run.stdout)
    _, *entries = map(json.loads, log.read_text().splitlines())
    logged_messages = [(e["phase"], e["type"], e["bytes"]) for e in of_event(entries, "message")]
    traced_messages = [
        (record["phase"], record["kinds"][kind]["name"], size)
        for record in records(trace)
        if record["record"] == "events"
        for kind, size in zip(record["kind"], record["size"], strict=True)
        if record["kinds"][kind]["event"] == "message"
    ]
    assert traced_messages == logged_messages
    solving = [message for message in logged_messages if message[0] == "solve"]
    assert Counter(name for _, name, _ in solving) == result["metrics"]["messages_by_type"] != {}
    assert sum(size for *_, size in solving) == result["metrics"]["bytes"]
    assert len(logged_messages) - len(solving) == (result["tree"] or {"messages": 0})["messages"]
    assert json.loads(records(trace)[-1]["result"]) == result

    data, rows = replayed(trace)
    names = [*(agent["name"] for agent in data["agents"]), None]
    for row, entry in zip(rows, entries, strict=True):
        content = entry["payload" if "payload" in entry else "details"]
        assert row["content"] == {key: words(value) for key, value in content.items()}
        assert (row["cycle"], row["clock"]) == (entry["cycle"], entry["clock"])
        ends = entry.get("sender", entry.get("agent")), entry.get("recipient")
        assert (names[row["sender"]], names[row["recipient"]]) == ends


def test_a_long_message_is_stored_as_short_as_its_log_line(tmp_path):
    chain = generate("coloring", variables=300, links=0.997)
    _, entries = logged(chain, algorithm="syncbb", trace=tmp_path / "trace")
    assert max(each["bytes"] for each in of_event(entries, "message")) > 1500
    contents = [at for each in records(tmp_path / "trace") for at in each.get("content", ())]
    assert max(len(msgspec.msgpack.encode(content)) for content in contents) < 1030
    rows = [row for row in replayed(tmp_path / "trace")[1] if row["name"] == "PATH"]
    paths = [each for each in of_event(entries, "message") if each["type"] == "PATH"]
    logged_paths = [words(each["payload"]["assignment"]) for each in paths]
    assert [row["content"]["assignment"] for row in rows] == logged_paths


def test_a_payload_too_deep_to_spell_does_not_break_the_reader(write):
    forged, deep = records(SAMPLE), {}
    for _ in range(495):
        deep = {"a": deep}
    forged[1]["content"][0] = deep
    assert len(replayed(write(packed(forged), "deep"))[1]) == len(replayed(SAMPLE)[1])


def test_a_trace_cut_anywhere_opens_up_to_the_cut_and_says_so(write):
    whole, data = replayed(SAMPLE)[1], SAMPLE.read_bytes()
    lengths = set()
    for cut in [*range(0, len(data), 53), len(data) - 1]:
        try:
            page, rows = replayed(write(data[:cut], "cut"))
        except InputError:
            assert not lengths  # only within the first record
            continue
        assert [row["content"] for row in rows] == [row["content"] for row in whole[: len(rows)]]
        assert page["notices"][0].startswith("This trace is partial: it was cut short")
        lengths.add(len(rows))
    assert {0, len(whole)} < lengths


def test_damage_costs_only_what_follows_it(write):
    data = bytearray(SAMPLE.read_bytes())
    data[-1000] ^= 1
    page, rows = replayed(write(bytes(data), "damaged"))
    assert page["notices"] == [f"This trace is partial: it is damaged after {len(rows)} events."]
    assert {row["phase"] for row in rows} == {"tree"}


STALLS = """
import time
from dcop_agents.inference.dpop import Dpop

class Stalls(Dpop):
    async def send_util(self, *work):
        await super().send_util(*work)
        if self.tree.parent is None:
            time.sleep(60)
"""


def test_a_kill_in_a_silent_spell_loses_no_message(write, tmp_path):
    trace, deadline = tmp_path / "trace", time.monotonic() + 50

    def utils():
        try:
            return sum(row["name"] == "UTIL" for row in replayed(trace)[1])
        except InputError:
            return 0

    flags = ["--algorithm", write(STALLS, "stalls.py"), "--trace", trace]
    with subprocess.Popen([*COMMAND, "run", COLOURING, *flags]) as run:
        while utils() < 5 and time.monotonic() < deadline:
            time.sleep(0.05)
        run.kill()
    assert utils() == 5
    assert "partial" in replayed(trace)[0]["notices"][0]


def test_a_failed_or_stopped_run_has_a_whole_trace_that_says_why(tmp_path, monkeypatch):
    solve(COLOURING, max_cycles=2, trace=tmp_path / "stopped")
    notices = replayed(tmp_path / "stopped")[0]["notices"]
    assert notices == ["The run was stopped: reached the limit of 2 cycles"]

    monkeypatch.setattr("dcop_actors.Bucket.best_value", lambda self, context: 99)
    with pytest.raises(RoleError):
        solve(COLOURING, trace=tmp_path / "failed")
    data, rows = replayed(tmp_path / "failed")
    assert data["notices"][0].startswith('The run failed: agent "')
    assert sum(row["name"] == "UTIL" for row in rows) == 5


def test_a_trace_overwrites_no_problem_no_log_and_nothing_on_bad_input(dcop, write):
    problem, earlier = write(COLOURING.read_text(), "problem.txt"), write("earlier", "out")
    for flags in (
        ["--trace", problem],
        ["--log-file", problem],
        ["--trace", write("earlier", "role.py")],
        ["--trace", earlier, "--log-file", earlier],
        ["--trace", earlier, "--tree", "nope"],
        ["--trace", earlier.parent / "absent" / "out"],
    ):
        assert dcop("run", problem, *flags).exit_code == 2
    assert (problem.read_text(), earlier.read_text()) == (COLOURING.read_text(), "earlier")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("flag", ["--trace", "--log-file"])
def test_a_full_disk_is_an_error_that_names_the_file(dcop, flag):
    run = dcop("run", COLOURING, flag, "/dev/full")
    assert run.exit_code == 1
    assert run.stderr == "error: cannot write /dev/full: No space left on device\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty; `dcop run FILE --trace OUT` records a trace"),
        ((SAMPLES / "log-v1.jsonl").read_bytes(), "is a JSON log or result"),
        (COLOURING.read_bytes(), "is not a trace;"),
        (gzip.compress(COLOURING.read_bytes()), "is not a trace, or its start is damaged"),
        (packed([{"format": "other", "version": 1}]), "is not a trace"),
        (packed([{"format": "dcop-trace", "version": 2}]), "is a trace of version 2"),
        (SAMPLE.read_bytes()[:40], "was cut short before its first record"),
    ],
    ids=range(7),
)
def test_other_files_are_refused_by_name(dcop, write, content, cause):
    run = dcop("view", path := write(content, "run.trace"))
    assert run.exit_code == 2
    assert run.stderr.startswith(f"error: {path}: {cause}")


ODD = [
    None,
    -1,
    5,
    2**63,
    1.5,
    float("nan"),
    "",
    "\x1b",
    b"",
    b"\x92\x00\x90",
    [],
    [[]],
    {},
    {"a": b""},
]


@examples(300)
@given(st.data())
def test_no_content_of_a_well_formed_file_breaks_the_reader(tmp_path_factory, data):
    forged = place = records(data.draw(st.sampled_from(sorted(SAMPLES.glob("trace-v1*.gz")))))
    while True:
        key = data.draw(st.sampled_from(list(place) if type(place) is dict else range(len(place))))
        if not (
            isinstance(place[key], dict | list) and place[key] and data.draw(st.integers(0, 5))
        ):
            break
        place = place[key]
    place[key] = data.draw(st.sampled_from(ODD))
    (path := tmp_path_factory.getbasetemp() / "forged").write_bytes(packed(forged))
    try:
        page, rows = replayed(path)
    except InputError:
        return
    assert "</html>" in page_html(page)
    assert all(printable(text) == text for row in rows for text in row["content"].values())
    assert all(-1 <= row["sender"] < len(page["agents"]) for row in rows)


@pytest.mark.parametrize("algorithm", ["dpop", "bt-idpopf", "max-sum", "bnb-adopt+fdac"])
def test_a_trace_shows_the_tables_that_the_log_shows_and_by_default_none(tmp_path, algorithm):
    def contents(show_tables):
        options = {"algorithm": algorithm, "trace": tmp_path / "trace", "show_tables": show_tables}
        _, entries = logged(SCENARIOS / "meetings.yaml", **options)
        stored = [at for each in records(tmp_path / "trace") for at in each.get("content", ())]
        return stored, [each.get("payload", each.get("details")) for each in entries]

    stored, in_the_log = contents(True)
    assert stored == in_the_log
    assert "'units'" in str(stored)
    assert "'units'" not in str(contents(False))
