"""A network as users write it: in a file, as flags and from Python."""

import copy
import json
import math
from fractions import Fraction

import numpy as np
import pytest

from dcop_actors import InputError, Problem, load, solve
from dcop_actors.runtime.mail.conditions import read_conditions

PROBLEM = """\
domains: {d: {values: [0, 1]}}
variables: {x: {domain: d, agent: alice}, 7: {domain: d, agent: bob}}
constraints: {c: {type: extensional, variables: [x, 7], values: {1: 0 0 | 1 1}, default: 0}}
objective: min
"""


@pytest.fixture
def seconds(dcop, write):
    def of_a_run(text, *flags):
        run = dcop("run", write(PROBLEM + text), "--algorithm", "dpop", "--json", *flags)
        assert run.exit_code == 0, run.stderr
        return json.loads(run.stdout)["metrics"]["simulated_seconds"]

    return of_a_run


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("schedule: timed", 0),
        ("schedule: timed\nnetwork:", 0),
        ("network: {delay: 0.50}", 1),
        ("network: {delay: 5e-1, loss: 0, check_time: 0, links: [], x-note: mine}", 1),
        ("network: {delay: '0.5', bandwidth: .inf}", 1),
        ("network: {delay: {uniform: [0.5, 0.5]}}", 1),
        ("network: {delay: {normal: [0.5, 0]}}", 1),
        ("network: {delay: {exponential: [0]}}", 0),
        ("network: {delay: 9, links: [{between: [alice, 7], delay: 2}]}", 4),
        ("limits: {simulated: 10}", 0),
    ],
)
def test_a_file_sets_the_network(seconds, text, expected):
    assert seconds(text) == expected


@pytest.mark.parametrize(
    ("written", "size"),
    [("1MB", 10**6), ("1MB/s", 10**6), ("64 KiB", 65536), (500, 500), ("1e3", 1000), (2.5, 2.5)],
)
def test_a_bandwidth_is_bytes_a_second(written, size):
    assert read_conditions({"bandwidth": written}).usual.bandwidth == size


def test_flags_override_single_keys_of_the_file(seconds):
    text = "network: {delay: 9, links: [{between: [alice, bob], loss: 0}], check_time: 1}"
    assert seconds(text, "--network", "delay=1") - seconds(text, "--network", "delay=0") == 2
    assert seconds(text, "--network", "delay={uniform:[3,3]}", "--network", "check_time=0") == 6
    assert seconds("", "--network", "links=[{between: [x, bob], delay: 0.25}]") == 0.5


def test_and_they_override_its_schedule(seconds):
    assert seconds("schedule: cycles", "--network", "delay=1") == 2
    assert seconds("schedule: random", "--max-simulated", 5) == 0


def test_another_schedule_leaves_the_network_out_and_says_so(dcop, write):
    path = write(PROBLEM + "schedule: timed\nnetwork: {delay: 9}\nlimits: {simulated: 1}")
    run = dcop("run", path, "--algorithm", "dpop", "--schedule", "cycles", "--json")
    metrics = json.loads(run.stdout)["metrics"]
    assert (run.exit_code, metrics["cycles"], metrics["simulated_seconds"]) == (0, 2, None)
    assert 'the file\'s "network" is left out' in run.stderr
    assert 'the file\'s "simulated" is left out' in run.stderr


def test_the_summary_has_the_simulated_time_and_the_reason_to_stop(dcop, write):
    run = dcop("run", write(PROBLEM), "--network", "delay=2", "--max-simulated", 3)
    assert run.exit_code == 3
    assert "simulated  3 s" in run.stdout
    assert "stopped: reached the limit of 3 s of simulated time" in run.stderr


def test_converting_a_file_keeps_its_network(dcop, write, tmp_path):
    text = "network: {delay: {uniform: [1, 2]}, links: [{between: [x, bob], loss: 0.5}]}\n"
    path, written = write(PROBLEM + text + "limits: {simulated: 99}"), tmp_path / "copy.yaml"
    assert dcop("convert", path, written).exit_code == 0
    assert "simulated: 99" in written.read_text()
    assert solve(written).metrics.simulated_seconds == solve(path).metrics.simulated_seconds > 2


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (
            "network:\n  loss: 0\n  delay: -0.1",
            7,
            'the delay must be 0 or more seconds, not "-0.1"',
        ),
        ("network:\n  loss: 1", 6, 'below 1, not "1", or no message would ever arrive'),
        ("network:\n  loss: 30%", 6, "the loss must be a share of at least 0 and below 1"),
        ("network:\n  loss: -0.1", 6, "the loss must be"),
        ("network:\n  loss: .nan", 6, "the loss must be"),
        ("network:\n  loss: true", 6, "the loss must be"),
        ("network:\n  delay: 20ms", 6, 'the delay must be 0 or more seconds, not "20ms"'),
        ("network:\n  delay: .inf", 6, "the delay must be at most 1,000,000,000 seconds"),
        (f"network:\n  delay: {10**400}", 6, "the delay must be at most"),
        ("network:\n  delay: [1, 2]", 6, "one distribution such as {uniform: [0.01, 0.05]}"),
        ("network:\n  delay:\n    uniform: [2, 1]", 7, "the least delay, 2, is above the most, 1"),
        ("network:\n  delay:\n    uniform:\n    - 1\n    - -1", 9, "the delay's most must be 0"),
        ("network:\n  delay:\n    normal: 1", 7, '"normal" takes the mean and the deviation'),
        ("network:\n  delay:\n    exponental: 1", 7, 'did you mean "exponential"?'),
        ("network:\n  bandwidth: 0", 6, "1 or more bytes a second"),
        ("network:\n  bandwidth: 10Mb", 6, 'bytes a second, such as 1MB or 64kB, not "10Mb"'),
        ("network:\n  bandwidth: fast", 6, "bytes a second"),
        ("network:\n  check_time: -1", 6, "the time of a check must be 0 or more seconds"),
        ("network:\n  loss: 0\n  dealy: 1", 7, 'unknown key "dealy"; did you mean "delay"?'),
        ("network: 5", 5, "expected a mapping"),
        ("network:\n  links: {between: [x, bob]}", 6, "the links must be a list"),
        ("network:\n  links:\n  - delay: 1", 7, 'link 1 needs "between" with two'),
        ("network:\n  links:\n  - x", 7, "link 1 must be a mapping"),
        ("network:\n  links:\n  - between: [x, bob]\n    loss: 1", 8, "the loss must be"),
        ("network:\n  links:\n  - between: [x, bob]\n    check_time: 1", 8, "unknown key"),
        (
            "network:\n  links:\n  - between: [x, bob]\n  - between:\n    - x\n    - alcie",
            10,
            'link 2 names "alcie", which is no variable or owner; did you mean "alice"?',
        ),
        ("limits:\n  simulated: 0", 6, "the limit on simulated time must be seconds above 0"),
        ("schedule: cycles\nnetwork: {delay: 1}", 6, "a network needs the timed schedule, not cy"),
        ("schedule: async\nlimits: {simulated: 1}", 6, "simulated time needs the timed schedule"),
        ("network: {delay: 1}\nlimits: {cycles: 3}", 6, "needs the cycles schedule, not timed"),
    ],
)
def test_a_fault_is_refused_with_its_line(dcop, write, text, line, cause):
    run = dcop("run", path := write(PROBLEM + text))
    assert (run.exit_code, run.stdout) == (2, "")
    assert f"{path}:{line}: " in run.stderr
    assert cause in run.stderr


@pytest.mark.parametrize(
    ("flag", "cause"),
    [("delay", "needs KEY=VALUE"), ("delay={", "invalid YAML"), ("loss=1", "below 1")],
)
def test_so_is_a_faulty_flag(dcop, write, flag, cause):
    run = dcop("run", write(PROBLEM), "--network", flag)
    assert (run.exit_code, cause in run.stderr) == (2, True)


@pytest.mark.parametrize(
    "options",
    [
        {"network": 5},
        {"network": {"links": [{"between": ["x", "nobody"]}]}},
        {"network": {"delay": 1}, "schedule": "random"},
        {"network": {"delay": 1}, "processes": 2},
        {"max_simulated": math.nan},
        {"max_simulated": "1"},
    ],
)
def test_and_a_faulty_option(write, options):
    with pytest.raises(InputError) as raised:
        solve(load(write(PROBLEM)), **options)
    assert str(copy.copy(raised.value)) == str(raised.value)  # as from a process pool


@pytest.mark.parametrize("limit", [{"max_cycles": np.int64(1)}, {"max_simulated": Fraction(3, 2)}])
def test_a_limit_may_be_any_kind_of_number(write, limit):
    network = {"delay": np.float32(1)} if "max_simulated" in limit else None
    result = solve(write(PROBLEM), algorithm="dpop", network=network, **limit)
    metrics = json.loads(json.dumps(result.to_dict()))["metrics"]
    assert (metrics["cycles"] or metrics["simulated_seconds"]) == next(iter(limit.values()))


def test_a_link_takes_the_names_that_a_program_gave():
    problem = Problem()
    for name in (ends := [("room", 1), 2]):
        problem.add_variable(name, [0, 1])
    problem.add_constraint(ends, [[1, 0], [0, 1]])
    result = solve(problem, algorithm="dpop", network={"links": [{"between": ends, "delay": 3}]})
    assert result.metrics.simulated_seconds == 6
