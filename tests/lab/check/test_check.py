import os
import re
from pathlib import Path

import pytest

from dcop_actors import CheckError, InputError, Role, check, solve
from dcop_actors.lab.check import campaign, shrink
from dcop_actors.lab.check.other_process import differing_between_processes
from dcop_actors.runtime.plugins.registry import installed_roles
from tests.lab.check import planted
from tests.lab.check.failures import failure_of, replayed_failure_of
from tests.problems import SCENARIOS, repeats
from tests.support.terminal import on_a_terminal

PLANTED = Path(planted.__file__)
REGISTERED = list(installed_roles()[0])


@pytest.fixture
def not_compared(monkeypatch):
    monkeypatch.setattr(campaign, "differing_between_processes", lambda cases: None)


@pytest.mark.parametrize("names", [REGISTERED[at::2] for at in range(2)], ids=["even", "odd"])
def test_every_registered_role_passes_a_short_check(names, monkeypatch):
    """Several share the two processes that compare their runs, as those are slow to start."""
    to_compare, largest = [], repeats(6)
    monkeypatch.setattr(campaign, "_RUNS_A_PROBLEM", min(repeats(8), 8))
    monkeypatch.setattr(
        campaign, "differing_between_processes", lambda cases: to_compare.extend(cases[-largest:])
    )
    for name in names:
        assert check(name, problems=repeats(22)).problems == repeats(22)
    assert len(to_compare) == largest * len(names)
    assert differing_between_processes(to_compare) is None


@pytest.mark.skipif("not config.getoption('--full-check')", reason="`make check` runs it")
@pytest.mark.parametrize("name", REGISTERED)
def test_every_registered_role_passes_a_full_check(name):
    covered = check(name)
    assert covered.problems >= 25
    assert covered.compared_processes


def test_the_role_that_the_bugs_are_planted_in_passes(dcop):
    run = dcop("check", f"{PLANTED}:Sound", "--problems", 12)
    assert (run.exit_code, run.stderr) == (0, "")
    assert "runs on 12 problems" in run.stdout
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("role", "kind", "variables"),
    [
        ("ForgetsWideConstraints", "wrong optimum", 3),
        ("FailsAtOneSetting", "wrong optimum", 1),
        ("ClaimsTooLittle", "false bound", 1),
        ("ClaimsTooMuch", "false bound", 1),
        ("ForgetsAChild", "deadlock", 4),
        ("LosesCount", "deadlock", 3),
        ("ListensFirst", "deadlock", 2),
        ("NeverDecidesAlone", "no decision", 1),
        ("Chatters", "non-termination", 3),
        ("Spins", "non-termination", 3),
        ("DividesByZero", "exception", 1),
        ("SendsAHugeNumber", "unencodable message", 1),
        ("DrawsGlobally", "non-determinism", 1),
        ("SendsInSetOrder", "non-determinism", 4),
        ("HidesPseudoParents", "bad tree", 3),
    ],
)
def test_a_planted_bug_is_found_shrunk_and_replayed(dcop, role, kind, variables):
    replayed_failure_of(dcop, role, kind, variables)


@pytest.mark.parametrize(
    ("role", "kind", "variables", "written"),
    [
        ("ForgetsHelpers", "wrong optimum", 4, "type: sum"),
        ("KnowsNoFunction", "exception", 1, "on_demand_0:"),
        ("TakesAllDifferentForHard", "false bound", 3, "type: all_different"),
    ],
)
def test_a_bug_that_needs_a_global_constraint_is_shrunk_to_one(
    dcop, monkeypatch, role, kind, variables, written
):
    monkeypatch.setattr(campaign, "_always_run", lambda role: ["random"])  # any order shows them
    monkeypatch.setattr(campaign, "_RUNS_A_PROBLEM", 1)
    _, file = replayed_failure_of(dcop, role, kind, variables)
    assert file.read_text().count(written) == 1
    assert file.read_text().count("type: ") <= 2


def test_an_overflow_on_a_thread_is_reported_with_the_roles_line_and_the_way_out(dcop):
    report, _ = replayed_failure_of(dcop, "AddsArrays", "overflow", 2)
    line = int(re.search(r"planted\.py:(\d+), in sums", report)[1])
    assert ".sum(axis=1)" in PLANTED.read_text().splitlines()[line - 1]
    assert "to_float_array()" in report


def test_a_role_that_reads_costs_and_counts_no_checks_passes_with_a_warning(dcop, not_compared):
    run = dcop("check", f"{PLANTED}:CountsNoChecks", "--problems", 8)
    assert run.exit_code == 0
    assert re.fullmatch(r"warning: .*counted no constraint checks.*count_checks.*\n", run.stderr)
    with pytest.warns(UserWarning, match="CountsNoChecks reads costs") as caught:
        covered = check(planted.CountsNoChecks, problems=8)
    assert (covered.warnings, caught[0].filename) == ((str(caught[0].message),), __file__)


def test_a_role_that_reads_no_cost_has_no_checks_to_count():
    class Guessing(Role):
        needs_tree = False

        async def run(self):
            for _ in range(3):
                self.decide(self.random.randrange(len(self.domain)))
                self.end_round()

    assert check(Guessing, problems=12).warnings == ()


HELD = """
import pathlib, time
from dcop_actors import Role

def wait_for(name):
    while not pathlib.Path(name).exists():
        time.sleep(0.01)

class Held(Role):
    needs_tree = False

    async def run(self):
        if self.neighbours:
            wait_for("fail")
            pathlib.Path("failed").touch()
            raise ValueError
        if pathlib.Path("failed").exists():
            wait_for("end")
        self.decide(0)
"""


def test_a_terminal_shows_how_far_a_check_is_and_is_left_clean(write, tmp_path):
    flags = write(HELD, "held.py"), "--problems", "20", "--timeout", "100"
    with on_a_terminal(tmp_path, "check", *flags) as terminal:
        terminal.wait_for("2 problems, 18 runs")
        assert "checking ███░" in terminal.lines[-1]
        (tmp_path / "fail").touch()
        terminal.wait_for("found exception; shrinking it")
        (tmp_path / "end").touch()
        terminal.wait_for("--allow-code")
    assert not re.search("checking|shrinking", "".join(terminal.lines))


@pytest.mark.slow
def test_a_rare_order_is_one_that_plain_runs_would_miss(dcop, monkeypatch):
    # A slow link would find it first.
    monkeypatch.setattr(campaign, "_always_run", lambda role: ["random", "async", "cycles"])
    monkeypatch.setattr(shrink, "_MOST_TRIES", 400)
    report, file = replayed_failure_of(dcop, "LosesARareRace", "wrong optimum", 4)
    assert "under the random schedule" in report
    assert "passes under async and cycles" in report
    best = solve(file, algorithm="dpop").cost
    assert solve(file, allow_code=True).cost != best
    wrong = [solve(file, allow_code=True, seed=seed).cost != best for seed in range(1000, 1100)]
    assert sum(wrong) < 5


def test_a_parameter_that_the_user_sets_is_not_varied(dcop, not_compared):
    role = f"{PLANTED}:FailsAtOneSetting"
    assert dcop("check", role, "--set", "most=99", "--problems", 15).exit_code == 0
    assert "most: 1" in failure_of(dcop, "FailsAtOneSetting")[2].read_text()


def test_from_pytest_a_fault_is_a_failed_assertion_with_the_command():
    with pytest.raises(AssertionError, match=r"dcop run here/ForgetsAChild-deadlock-\w+\.yaml"):
        check(planted.ForgetsAChild, folder="here")


def test_a_class_that_no_file_can_name_is_replayed_from_python():
    class Local(planted.ForgetsWideConstraints):
        pass

    with pytest.raises(CheckError) as caught:
        check(Local)
    replay = str(caught.value).splitlines()[-1].strip()
    result = eval(replay, {"solve": solve, "Local": Local})  # noqa: S307
    assert f"ended with the cost {result.cost}," in str(caught.value)


def test_a_role_that_loads_only_here_is_not_said_to_be_compared(dcop, write):
    guard = f"import os\nassert os.getpid() == {os.getpid()}\n"
    run = dcop(
        "check", write(guard + PLANTED.read_text(), "here.py").name + ":Sound", "--problems", 2
    )
    assert run.exit_code == 0
    assert "no other process could run it" in run.stderr


def test_a_failure_is_kept_even_if_its_folder_cannot_be_made(dcop, write, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    _, _, file = failure_of(dcop, "DividesByZero", "--folder", write("", "a file"))
    assert file.is_file()


async def test_it_works_inside_a_running_loop(not_compared):
    assert check("dpop", problems=2).problems == 2


def test_a_role_may_end_in_silence():
    class Listening(Role):
        messages = (planted.Note,)

        async def run(self):
            self.decide(0)
            await self.drain()

    assert check(Listening, problems=5).problems == 5


def test_a_role_meets_only_the_problems_it_accepts(monkeypatch):
    monkeypatch.setattr(campaign, "_always_run", lambda role: ["random"])
    monkeypatch.setattr(campaign, "_RUNS_A_PROBLEM", 1)

    class Binary(planted.ForgetsWideConstraints):
        max_arity = 2

    assert check(Binary, problems=40).problems == 40


def test_a_role_that_accepts_nothing_does_not_pass(monkeypatch):
    monkeypatch.setattr(campaign, "_SAMPLES_A_PROBLEM", 1)

    class Never(planted.Sound):
        @classmethod
        def refusal(cls, problem):
            return "too small"

    with pytest.raises(InputError, match="accepts no problem of the check: too small"):
        check(Never, problems=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["dpoop"], 'unknown role "dpoop"; did you mean "dpop"?'),
        (["dsa", "--set", "round=1"], 'did you mean "rounds"?'),
        (["dfs", "--set", "k=1"], "dfs is a tree"),
        (["dpop", "--tree", "dsf"], 'did you mean "dfs"?'),
        (["dpop", "--problems", 0], "1 or more"),
        (["dpop", "--timeout", 0], "above 0"),
    ],
)
def test_bad_usage_exits_2(dcop, arguments, cause):
    run = dcop("check", *arguments)
    assert run.exit_code == 2
    assert cause in run.stderr


def test_any_small_scenario_can_be_judged(dcop, write):
    run = dcop("run", SCENARIOS / "sensors.yaml", "--check")
    assert (run.exit_code, run.stderr) == (0, "note: the check found no fault in this run\n")
    run = dcop("run", write("problem: {generate: ising}"), "--check")
    assert run.exit_code == 2
    assert "problem.yaml: has too many assignments" in run.stderr
