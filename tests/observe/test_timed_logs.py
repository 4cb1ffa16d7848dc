"""Logs and the lesson on the simulated clock."""

import json
import re

import pytest

from dcop_actors.observe.columns import width_of
from dcop_actors.observe.flights import flight_text
from tests.problems import SCENARIOS, SCHEDULES
from tests.support.timed_runs import NARROW, Burst, Chatter, pair
from tests.support.watching import logged, messages_of, of_event

COLOURING = SCENARIOS / "colouring.yaml"
PAIR = """
objective: min
domains: {d: {values: [0, 1]}}
variables: {a: {domain: d}, b: {domain: d}}
constraints: {c: {type: intention, function: a + b}}
"""
BURST = (
    "--algorithm",
    "tests.support.timed_runs:Burst",
    "--network",
    "delay=1",
    "--network",
    "bandwidth=4",
)


def test_entries_have_the_simulated_times_of_a_queue():
    _, entries = logged(pair(), algorithm=Burst, network=NARROW)
    flights = [(each["time"], each["arrives"], each["lost"]) for each in messages_of(entries)]
    assert flights == [(0, 2, 0), (0, 3, 0), (0, 4, 0)]
    decisions = {each["agent"]: each["time"] for each in of_event(entries, "decision")}
    assert (decisions, entries[-1]["time"]) == ({"a": 0, "b": 4}, 4)


def test_a_nanosecond_shows_in_both_logs(dcop, write, tmp_path):
    flags = *BURST[:2], "--network", "delay=1e-9", "--log", "--log-file", tmp_path / "log"
    text = dcop("run", write(PAIR), *flags).stderr
    last = json.loads((tmp_path / "log").read_text().splitlines()[-1])
    assert last["time"] == 1e-9
    assert "arrives 0.000000001s" in text
    assert text.splitlines()[-1].split()[0] == "0.000000001s"


def test_a_resent_message_is_late_by_a_round_trip_for_each_lost_copy():
    result, entries = logged(pair(), algorithm=Burst, network={"delay": 1, "loss": 0.9})
    first, *_ = sent = messages_of(entries)
    assert first["arrives"] == 1 + 2 * first["lost"] > 1
    assert sum(each["lost"] for each in sent) == result.metrics.lost_messages


def test_a_message_that_is_lost_for_good_never_arrives():
    network = {"delay": 0.25, "loss": 0.5}
    result, entries = logged(pair(), algorithm=Chatter, network=network, max_simulated=20)
    fates = [
        (each["arrives"] and each["arrives"] - each["time"], each["lost"])
        for each in messages_of(entries)
    ]
    assert set(fates) == {(0.25, 0), (None, 1)}
    assert fates.count((None, 1)) == result.metrics.lost_messages


@pytest.mark.parametrize("schedule", sorted(set(SCHEDULES) - {"timed"}))
def test_other_schedules_say_nothing_of_flights(schedule):
    _, entries = logged(pair(), algorithm=Burst, schedule=schedule)
    assert not {"arrives", "lost"} & {key for entry in entries for key in entry}


@pytest.mark.parametrize("algorithm", ["auto", "bnb-adopt+", "bt-idpopf", "mgm"])
def test_a_seed_gives_the_same_logs_byte_for_byte(dcop, tmp_path, algorithm):
    def logs(seed):
        network = "delay={exponential: 0.02}", "loss=0.3", "check_time=1e-9", "bandwidth=64kB"
        flags = [part for each in network for part in ("--network", each)]
        flags += ["--algorithm", algorithm, "--seed", seed, "--log", "--log-file", tmp_path / "log"]
        return dcop("run", COLOURING, *flags).stderr, (tmp_path / "log").read_bytes()

    assert logs(1) == logs(1) != logs(2)


def test_the_text_has_each_arrival_and_keeps_the_time_when_narrow(dcop, write, monkeypatch):
    def lines():
        return dcop("run", write(PAIR), *BURST, "--log-type", "PING").stderr.splitlines()

    assert " ".join(lines()[2].split()) == (
        "0.0000s solve clock 1 a -> b PING 4 B arrives 4.0000s number=2"
    )
    monkeypatch.setenv("COLUMNS", "40")
    assert lines()[-2:] == ["solve 0.0000s a -> b PING", "    arrives 4.0000s  number=2"]
    assert max(map(width_of, lines())) <= 40


def test_losses_in_words():
    assert flight_text(None, 1, str) == "lost"
    assert flight_text(3, 1, str) == "arrives 3, resent once"
    assert flight_text(3, 1200, str) == "arrives 3, resent 1,200 times"


def test_a_lesson_counts_time_from_the_solvers_start(dcop, write):
    def lesson(*flags):
        return " ".join(dcop("run", write(PAIR), "--lesson", *flags).stdout.split())

    assert "a -> b PING (sent 0 s, arrives 3 s) number=1" in lesson(*BURST)
    text = lesson("--algorithm", "dpop", "--network", "delay=0.1")
    assert re.search(r"UTIL from b .*sent 0 s .*arrives 0\.1 s .*3\. VALUEs", text)
    assert "takes 0 at 0.1 s" in text
    assert "(sent 0.1 s, arrives 0.2 s), and takes 0 at 0.2 s" in text
