import json
import re
import subprocess

import click
import pytest

from dcop_actors.observe.columns import width_of
from tests.problems import SCENARIOS, SCHEDULES
from tests.support.terminal import on_a_terminal
from tests.support.watching import COMMAND, HOSTILE, HOSTILE_NAMES, of_event

MEETINGS = SCENARIOS / "meetings.yaml"


@pytest.fixture
def both_logs(dcop, tmp_path):
    """The entries of the file after its first, and the lines of text."""

    def run(*arguments):
        lines = dcop("run", *arguments, "--log", "--log-file", tmp_path / "out.jsonl").stderr
        _, *entries = map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())
        assert "\x1b" not in lines
        assert len(lines.splitlines()) == len(entries)
        return entries, lines.splitlines()

    return run


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_both_logs_have_a_line_for_each_entry_with_its_cycle_or_clock(both_logs, schedule):
    step = "cycle" if schedule == "cycles" else "clock"
    entries, lines = both_logs(MEETINGS, "--schedule", schedule)
    assert {each["event"] for each in entries} == {"phase", "message", "decision", "bounds", "end"}
    for entry, line in zip(entries, lines, strict=True):
        if entry["event"] == "message":
            facts = [entry[key] for key in ("phase", step, "sender", "recipient", "type", "bytes")]
            assert (
                line.split()[1:10]
                == "{} {step} {} {} -> {} {} {} B".format(*facts, step=step).split()
            )


def test_columns_line_up_whatever_the_names_and_types(dcop, write):
    text = (SCENARIOS / "colouring.yaml").read_text().replace("france", "\u65e5\u672c")
    log = dcop("run", write(text), "--log", "--algorithm", "syncbb").stderr
    messages = [line for line in log.splitlines() if " -> " in line]
    assert width_of("\u65e5\u672ce\u0301") == 5
    for mark in (" -> ", " B"):
        assert len({width_of(line[: line.rindex(mark)]) for line in messages}) == 1


def has_agent(entry, prefix):
    return any(entry.get(key, "").startswith(prefix) for key in ("sender", "recipient", "agent"))


@pytest.mark.parametrize(
    ("flags", "passes"),
    [
        (["--log-phase", "solve"], lambda entry: entry["phase"] == "solve"),
        (["--log-type", "util, bounds"], lambda e: e.get("type", e["event"]) in ("UTIL", "bounds")),
        (["--log-agent", "bob"], lambda entry: has_agent(entry, "bob_")),
        (
            ["--log-agent", "bob_hiring,bob_design", "--log-type", "VALUE", "--log-type", "VOTE"],
            lambda entry: has_agent(entry, "bob_") and entry.get("type") in ("VALUE", "VOTE"),
        ),
    ],
)
def test_filters_keep_just_what_they_name(both_logs, flags, passes):
    everything, _ = both_logs(MEETINGS)
    kept, _ = both_logs(MEETINGS, *flags)
    assert 0 < len(kept) < len(everything)
    assert [e | {"time": 0} for e in kept] == [e | {"time": 0} for e in everything if passes(e)]


def test_a_filter_alone_turns_the_log_on_and_a_slip_in_it_is_named(dcop, write):
    assert len(dcop("run", MEETINGS, "--log-type", "UTIL").stderr.splitlines()) == 5
    assert (
        'type "UTILL"; did you mean "UTIL"?' in dcop("run", MEETINGS, "--log-type", "UTILL").stderr
    )
    log, trace = write("earlier", "out.jsonl"), write("earlier", "out.trace")
    run = dcop("run", MEETINGS, "--log-agent", "alcie", "--log-file", log, "--trace", trace)
    assert (run.exit_code, log.read_text(), trace.read_text()) == (2, "earlier", "earlier")
    assert 'did you mean "alice"?' in run.stderr


def test_hostile_names_stay_text(both_logs, write):
    entries, lines = both_logs(write(HOSTILE))
    assert all(any(f"{name} :: decision" in line for line in lines) for name in HOSTILE_NAMES)
    assert "\x1b]0;x\a" in {each["agent"] for each in of_event(entries, "decision")}


@pytest.mark.parametrize("flags", [["--log"], ["--log-file", "/dev/stdout"]], ids=["text", "json"])
def test_lines_come_as_they_happen_and_a_closed_pipe_ends_the_run_quietly(flags):
    endless = ["--algorithm", "dsa", "--set", "rounds=1000000000", "--timeout", "60"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(
        [*COMMAND, "run", SCENARIOS / "colouring.yaml", *endless, *flags], **pipes
    ) as run:
        log, other = (run.stderr, run.stdout) if flags == ["--log"] else (run.stdout, run.stderr)
        assert b"dsa" in log.readline()
        log.close()
        assert (other.read(), run.wait()) == (b"", 1)


def test_payloads_use_the_users_values_and_shorten_tables(dcop):
    log = dcop("run", SCENARIOS / "sensors.yaml", "--log").stderr
    assert "assignment={c=west}" in log
    assert "table={scope=[c] entries=3}" in log


def test_payloads_name_each_of_several_assignments_and_show_forbidden_as_inf(dcop):
    log = dcop("run", SCENARIOS / "colouring.yaml", "--algorithm", "multi-context", "--log").stderr
    assert "contexts=[{germany=red} {germany=green} {germany=blue}]" in log
    assert "bounds=[[0 inf]" in log


def test_a_run_that_never_starts_keeps_the_earlier_log(dcop, write):
    log = write("earlier", "out.jsonl")
    assert dcop("run", MEETINGS, "--log-file", log, "--tree", "nope").exit_code == 2
    assert log.read_text() == "earlier"


def test_the_log_never_overwrites_a_problem_file(dcop, write):
    path = write(MEETINGS.read_text())
    assert dcop("run", path, "--log-file", path).exit_code == 2
    assert path.read_text() == MEETINGS.read_text()


def test_a_log_that_cannot_be_opened_is_bad_input(dcop, tmp_path):
    run = dcop("run", MEETINGS, "--log-file", tmp_path / "absent" / "out.jsonl")
    assert run.exit_code == 2
    assert "out.jsonl: cannot be written" in run.stderr


EVENTFUL = """
from dcop_actors import Role

class Eventful(Role):
    needs_tree = False

    async def run(self):
        self.decide(0)
        self.report_event("woke\\x1b", name="x", bound=float("inf"), table=self.constraints[0])
"""


def test_a_roles_own_events_are_in_both_logs(dcop, write, tmp_path):
    log, role = tmp_path / "out.jsonl", write(EVENTFUL, "eventful.py")
    run = dcop("run", MEETINGS, "--algorithm", role, "--log", "--log-file", log)
    entries = [
        json.loads(line, parse_constant=pytest.fail) for line in log.read_text().splitlines()
    ]
    event = of_event(entries, "role")[0]
    assert (event["event"], event["agent"], event["name"]) == ("role", "alice_design", "woke\x1b")
    assert (event["details"]["name"], event["details"]["bound"]) == ("x", "inf")
    assert "alice_design :: woke\\x1b  name=x bound=inf table={" in run.stderr


@pytest.mark.parametrize("columns", [20, 80, 150])
@pytest.mark.parametrize("algorithm", ["auto", "multi-context", "max-sum"])
def test_lines_fit_the_columns_and_keep_the_whole_payload(dcop, monkeypatch, columns, algorithm):
    def log():
        flags = "--algorithm", algorithm, "--max-cycles", 12, "--show-tables"
        return dcop("run", MEETINGS, *flags).stderr.partition("stopped:")[0]

    payloads = re.findall(r"\d B  (.*)", log())
    monkeypatch.setenv("COLUMNS", str(columns))
    fitted = log()
    assert max(map(width_of, fitted.splitlines())) <= columns
    run_on = "".join(fitted.split())
    assert payloads
    assert all("".join(payload.split()) in run_on for payload in set(payloads))


def test_a_terminal_gets_lines_that_it_need_not_wrap(tmp_path):
    with on_a_terminal(tmp_path, "run", MEETINGS, "--log-phase", "solve") as terminal:
        terminal.wait_for("non-concurrent checks")
    lines = click.unstyle(terminal.raw.decode()).splitlines()
    assert max(map(width_of, lines)) <= 80
    assert "solve   5  chen_hiring -> alice_budget VALUE  assignment={chen_hiring=11}" in lines


def test_tables_alone_turn_the_log_on_and_a_filter_keeps_an_agents_constraints(dcop):
    assert " UTIL " in dcop("run", MEETINGS, "--show-tables").stderr
    log = dcop("run", MEETINGS, "--show-tables", "--log-agent", "chen_hiring").stderr
    assert re.findall("constraint  name=(.*)", log) == ["hiring", "chen_diary"]
    assert "    table: chen_hiring\n      9   10   11   12\n    2.5  2.5  5.5  3.5\n" in log
