import json
import shlex
import signal
import subprocess
import sys

import pytest

from tests.problems import SCENARIOS, all_costs
from tests.support.watching import COMMAND

MEETINGS = SCENARIOS / "meetings.yaml"


def clique(variables, values, function="1 if v{} == v{} else 0"):
    lines = [f"objective: min\ndomains: {{d: {{values: [1 .. {values}]}}}}\nvariables:"]
    lines += [f"  v{at}: {{domain: d}}" for at in range(variables)] + ["constraints:"]
    for a in range(variables):
        lines += [
            f"  c{a}_{b}: {{type: intention, function: {function.format(a, b)}}}" for b in range(a)
        ]
    return "\n".join(lines)


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
def test_bundled_scenarios_reach_the_optimum_of_enumeration(dcop, path):
    run = dcop("run", path, "--json")
    result = strict_json(run.stdout)
    best = {"min": min, "max": max}[result["objective"]](all_costs(path).values())
    assert (run.exit_code, run.stderr, result["status"], result["cost"]) == (0, "", "optimal", best)


def test_the_summary_has_the_assignment_and_the_verdict(dcop):
    lines = dcop("run", MEETINGS).stdout.splitlines()
    assert {"bob_hiring   = 11", "status     optimal (proved)", "cost       5.5 (max)"} < set(lines)


def test_the_summary_leaves_out_a_parameter_that_is_not_set(dcop):
    assert "algorithm  dmctef r=3\n" in dcop("run", MEETINGS, "--algorithm", "dmctef").stdout


def test_a_proof_of_infeasibility_is_a_success(dcop, write):
    run = dcop("run", write(clique(3, 2, "inf if v{} == v{} else 0")), "--json")
    result = strict_json(run.stdout)
    assert (run.exit_code, result["status"], result["assignment"]) == (0, "infeasible", None)


def test_an_infeasible_run_points_to_a_command_that_explains_it(dcop, write):
    files = write(clique(3, 2, "inf if v{} == v{} else 0"), "my plan.yaml"), write("seed: 1")
    as_json, as_text = dcop("run", *files, "--json"), dcop("run", *files, "--allow-code")
    assert strict_json(as_json.stdout)["status"] == "infeasible"
    assert "dcop explain " in as_json.stderr
    words = shlex.split(as_text.stdout.splitlines()[-1].partition(": dcop ")[2])
    assert words == ["explain", *map(str, files), "--allow-code"]
    assert "These 3 constraints cannot all hold" in dcop(*words).stdout
    assert "explain" not in dcop("run", MEETINGS).output


def test_a_run_that_ends_unknown_shows_its_closest_assignment_and_what_that_breaks(dcop, write):
    arguments = "run", write(clique(3, 2, "inf if v{} == v{} else 0")), "--algorithm", "mgm"
    closest = strict_json(dcop(*arguments, "--json").stdout)["closest"]
    lines, [broken] = dcop(*arguments).stdout.splitlines(), closest["broken"]
    assert lines[0] == "The closest assignment, which is NOT allowed:"
    assert lines[1:4] == [f"{name} = {value}" for name, value in closest["assignment"].items()]
    assert f"closest    not allowed, as it breaks 1 constraint: {broken}" in lines


@pytest.mark.parametrize(
    ("text", "flags", "reason", "explanation"),
    [
        (clique(20, 10), [], "memory", "dpop would need about"),
        (clique(4, 2), ["--max-cycles", 2], "cycles", "limit of 2 cycles"),
        (clique(4, 1000), ["--timeout", 0.5, "--memory-limit", "1TiB"], "timeout", "0.5 s"),
    ],
    ids=["memory", "cycles", "timeout"],
)
def test_a_limit_exits_3_and_still_prints_a_result(dcop, write, text, flags, reason, explanation):
    run = dcop("run", write(text), "--algorithm", "dpop", "--json", *flags)
    result = strict_json(run.stdout)
    assert (run.exit_code, result["stopped_by"], result["status"]) == (3, reason, "unknown")
    assert explanation in run.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([SCENARIOS / "meeting.yaml"], 'meeting.yaml: no such file; did you mean "'),
        ([SCENARIOS], "cannot be read"),
        (["model.cfn"], "which is not read"),
        ([MEETINGS, "--algorithm", "dpoop"], 'did you mean "dpop"?'),
        ([MEETINGS, "--algorithm", "dtree"], "meetings.yaml: dtree cannot solve"),
        ([MEETINGS, "--set", "k=2"], 'no parameter "k"'),
        ([MEETINGS, "--set", "k"], "KEY=VALUE"),
        ([MEETINGS, "--schedule", "rnadom"], 'did you mean "random"?'),
        ([MEETINGS, "--timeout", "nan"], "seconds above 0"),
        ([MEETINGS, "--max-cycles", "-1"], "0 or more"),
        ([MEETINGS, "--memory-limit", "much"], "amount of memory"),
    ],
)
def test_bad_input_exits_2(dcop, arguments, cause):
    run = dcop("run", *arguments, "--json")
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr


def test_a_failing_role_exits_1(dcop, monkeypatch):
    monkeypatch.setattr("dcop_actors.Bucket.best_value", lambda self, context: 99)
    run = dcop("run", MEETINGS)
    assert run.exit_code == 1
    assert run.stderr.startswith('error: agent "')


def test_terminal_escapes_in_names_and_values_stay_text(dcop, write):
    text = (
        'objective: min\ndomains: {d: {values: ["\\e[2J"]}}\n'
        'variables: {"\\e]0;x\\a": {domain: d}, b: {domain: d}}\n'
        'constraints: {c: {type: extensional, variables: ["\\e]0;x\\a", b], default: 0}}'
    )
    for run in (dcop("run", write(text), "--log"), dcop("run", write(text + "\nroot: a"))):
        assert "\x1b" not in run.output
        assert "\\x1b]0;x\\x07" in run.output


def test_algorithms_lists_roles_and_trees(dcop):
    listing = strict_json(dcop("algorithms", "--json").stdout)
    by_name = {entry["name"]: entry for entry in listing["algorithms"]}
    assert by_name["dpop"]["messages"] == ["UTIL", "VALUE"]
    for declared in ("runs_until_stopped", "tolerates_loss"):
        assert {name for name, each in by_name.items() if each[declared]} == {"a-dsa", "a-max-sum"}
    assert {"dfs", "min-fill"} <= {entry["name"] for entry in listing["trees"]}
    assert "dtree" in dcop("algorithms").stdout


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_in_a_join_exits_130_with_a_result(write):
    path = write(clique(4, 1000) + "\nalgorithm: dpop")
    with subprocess.Popen(
        [*COMMAND, "run", path, "--json", "--log", "--timeout", "60", "--memory-limit", "1TiB"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        places = (line for line in process.stderr if "PLACE" in line)
        assert all(next(places) for _ in range(3))
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, strict_json(output)["stopped_by"]) == (130, "interrupt")
    assert "Traceback" not in errors


def test_a_plain_run_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "run", MEETINGS]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imports
    assert [
        name
        for name in ("networkx", "structlog", "defusedxml", "dcop_actors.lab", "observe.trace")
        if name in imports
    ] == []
