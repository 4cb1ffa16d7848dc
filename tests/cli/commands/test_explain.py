import json
import signal
import subprocess
import sys
from typing import get_args

import pytest
from click.testing import CliRunner

from dcop_actors.cli import dcop as command
from dcop_actors.cli.commands import explain
from dcop_actors.cli.commands.explain import _STOPS
from dcop_actors.runtime.limits.watchdog import StopReason
from tests.problems import SAMPLES, SCENARIOS
from tests.support.watching import COMMAND, has_shape_of

MEETINGS = SCENARIOS / "meetings.yaml"
WIDE = "problem: {generate: random, variables: 40, values: 10, density: 0.5}"
STREET = """
objective: min
domains: {switch: {values: [0, 1]}}
variables: {car: {domain: switch, agent: ann}, van: {domain: switch, agent: ben}}
constraints:
  fuse: {type: sum, terms: {car: 7, van: 11}, at_most: 16}
  price: {type: intention, function: 2 * car + 3.5 * van}
  commute: {type: intention, function: 0 if car else inf}
"""
DELIVERY = "constraints: {delivery: {type: intention, function: 0 if van else inf}}"


def lines(run):
    return [" ".join(line.split()) for line in run.stdout.splitlines() if line]


def test_a_saved_result_a_piped_one_and_none_give_the_same(dcop, write):
    result = dcop("run", MEETINGS, "--json").stdout
    piped = CliRunner().invoke(command, ["explain", str(MEETINGS), "-", "--json"], input=result)
    saved = dcop("explain", MEETINGS, write(result, "result.json"), "--json")
    assert (saved.exit_code, saved.stderr) == (0, "")
    assert saved.stdout == piped.stdout == dcop("explain", MEETINGS, "--json").stdout
    assert sum(json.loads(saved.stdout)["costs"].values()) == json.loads(result)["cost"]


def test_the_text_for_an_assignment_that_is_not_allowed(dcop, write):
    run = dcop("explain", write(STREET), write('{"car": 1, "van": 1}', "mine.json"))
    assert lines(run)[:5] == [
        "status not allowed (breaks 1 constraint)",
        *("Broken:", "fuse total 18, at most 16", "Cost by constraint:", "price 5.5"),
    ]


def test_the_text_for_a_conflict_in_several_files(dcop, write):
    run = dcop("explain", write(STREET), write(DELIVERY, "more.yaml"))
    assert (run.exit_code, run.stderr) == (0, "")
    assert lines(run)[1:6] == [
        "These 3 constraints cannot all hold:",
        *("fuse at most 16, on car, van", "commute on car", "delivery on van"),
        'The total of "fuse" is 18 or more, but may be at most 16.',
    ]


def test_version_1_of_an_explanation(dcop, write):
    arguments = [], [write('{"car": 1, "van": 1}', "mine.json")], [write(DELIVERY, "more.yaml")]
    frozen = (SAMPLES / "explanation-v1.jsonl").read_text().splitlines()
    for more, old in zip(arguments, map(json.loads, frozen), strict=True):
        new = json.loads(dcop("explain", write(STREET), *more, "--json").stdout)
        assert has_shape_of(new, old)
        assert all(new[key] == old[key] for key in old if key != "reason")


def test_a_wide_problem_is_stopped_by_default_says_so_and_gets_a_short_text(
    dcop, write, monkeypatch
):
    monkeypatch.setattr("dcop_actors.lab.explain.explainer.TIMEOUT", 1)
    monkeypatch.setattr(explain, "_QUIET_SECONDS", 0.2)
    run = dcop("explain", write(WIDE), "--top", 3, "--algorithm", "dsa", "--set", "rounds=999999")
    assert run.exit_code == 3
    assert "note: solving, for up to 1 s in all; Ctrl-C" in run.stderr
    assert "stopped: reached the time limit of 1 s" in run.stderr
    cost, (*rows, rest) = int(lines(run)[1].split()[1]), lines(run)[3:7]
    assert sum(int(line.split()[-1]) for line in (*rows, rest)) == cost
    assert len(lines(run)) < 16


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_exits_130_with_what_is_known(write):
    role = "from dcop_agents.local.dsa import Dsa\nclass Loud(Dsa):\n    async def run(self):\n"
    role += "        print('running', flush=True)\n        await super().run()\n"
    flags = ["--json", "--algorithm", f"{write(role, 'loud.py')}:Loud", "--set", "rounds=999999"]
    with subprocess.Popen(
        [*COMMAND, "explain", write(WIDE), *flags],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "running\n" in process.stderr
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    found = json.loads(output)
    assert (process.returncode, found["stopped_by"], found["status"]) == (
        130,
        "interrupt",
        "feasible",
    )
    assert "Traceback" not in errors


def test_terminal_escapes_in_names_stay_text(dcop, write):
    text = STREET.replace("fuse", r'"\e[2J"').replace("ann", r'"\e[2J"')
    for more in ([], [write(DELIVERY, "more.yaml")], [write('{"car": 1, "van": 1}', "r.json")]):
        output = dcop("explain", write(text), *more).output
        assert "\x1b" not in output
        assert r"\x1b[2J" in output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([MEETINGS, "reslt.json"], "reslt.json: no such file"),
        ([MEETINGS, SAMPLES / "result-v1.json"], "is it for another problem?"),
        ([SAMPLES / "result-v1.json"], "is a result; name the problem's file before it"),
        ([SAMPLES / "result-v1.json", MEETINGS], "is a result; name the problem's file before it"),
        (["-", "-"], "not both"),
        ([MEETINGS, "--timeout", 0], "above 0"),
    ],
)
def test_bad_input_exits_2(dcop, arguments, cause):
    run = dcop("explain", *arguments, "--json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr


@pytest.mark.parametrize("limit", ["cycles: 1", "simulated: 0.5}\nnetwork: {delay: 1"])
def test_a_limit_in_the_file_is_named_when_it_stops_the_run(dcop, write, limit):
    file = write(f"problem: {json.dumps(str(SCENARIOS / 'colouring.yaml'))}\nlimits: {{{limit}}}")
    run = dcop("explain", file)
    assert run.exit_code == 3
    assert "stopped: reached the file's limit on" in run.stderr


def test_every_reason_to_stop_has_its_words():
    assert _STOPS.keys() == set(get_args(StopReason))
