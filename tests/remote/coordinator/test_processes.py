"""`--processes`: it needs nothing but the server's program, and leaves nothing behind."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from dcop_actors import HostError, InputError, Role, solve
from dcop_actors.remote.coordinator import supervisor
from tests.problems import SAMPLES, SCENARIOS, all_costs, loose
from tests.remote.rig import ENDLESS, endless_run, local_host, once_at_work
from tests.remote.troubled import Troubled
from tests.support.waiting import has_ended, wait_until
from tests.support.watching import COMMAND, has_shape_of

MAP = SCENARIOS / "colouring.yaml"


@pytest.fixture(autouse=True)
def nothing_is_left(server, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    yield
    wait_until(lambda: not list(scratch.iterdir()))

    def is_in_use():
        commands = (each.info["cmdline"] or [] for each in psutil.process_iter(["cmdline"]))
        return any(str(scratch) in " ".join(command) for command in commands)

    wait_until(lambda: not is_in_use())  # the supervisor removes the folder, and then exits


def family(run):
    """The supervisor, the broker and the hosts."""
    return psutil.Process(run.pid).children(recursive=True)


def test_three_processes_find_the_optimum(dcop):
    result = json.loads(dcop("run", MAP, "--processes", 3, "--json").stdout)
    assert (result["status"], result["failure"]) == ("optimal", None)
    assert result["cost"] == min(all_costs(MAP).values())


def test_a_role_from_a_file_runs_there_and_its_prints_spare_the_json(write):
    role = write(
        "from dcop_agents.inference.dpop import Dpop\n"
        "class Chatty(Dpop):\n"
        "    async def run(self):\n"
        "        print('here is', self.variable)\n"
        "        await super().run()\n",
        "chatty.py",
    )
    command = [*COMMAND, "run", MAP, "--algorithm", f"{role}:Chatty", "--processes", "2", "--json"]
    run = subprocess.run(command, capture_output=True, text=True, check=True, timeout=90)
    assert json.loads(run.stdout)["status"] == "optimal"
    assert run.stderr.count("here is") == 6


def test_a_role_that_other_processes_cannot_load_is_refused():
    class Local(Role):
        async def run(self):
            self.decide(0)

    with pytest.raises(InputError, match=r"other processes cannot load .*Local"):
        solve(MAP, algorithm=Local, processes=2)


def test_a_host_that_exits_is_named_at_once():
    options = {"algorithm": Troubled, "parameters": {"trouble": "exits"}, "patience": 3600}
    with pytest.raises(HostError, match='host "mine" exited with status 7'):
        solve(loose("a", "b"), processes=2, placement={"mine": ["b"]}, **options)


def test_version_1_of_a_result_with_a_failure():
    def kill_west():
        local_host("west").kill()

    options = {"processes": 2, "timeout": 90, "on_event": once_at_work(kill_west)}
    with pytest.raises(HostError) as caught:
        solve(SAMPLES / "scenario-v1-placement.yaml", **ENDLESS, **options)
    old = json.loads((SAMPLES / "result-v1-failure.json").read_text())
    assert has_shape_of(caught.value.result.to_dict(), old)


@pytest.mark.parametrize("package", ["nats", "nkeys"])
def test_without_the_extra_it_is_named(package):
    program = (
        f"import runpy, sys; sys.modules['{package}'] = None\n"
        "runpy.run_module('dcop_actors', run_name='__main__')"
    )
    command = [sys.executable, "-c", program, "run", MAP, "--processes", "2"]
    run = subprocess.run(command, capture_output=True, text=True, check=False, timeout=90)
    assert (run.returncode, "pip install '.[nats]'" in run.stderr) == (2, True), run.stderr


@pytest.mark.slow
def test_a_host_that_nothing_can_interrupt_is_ended_with_the_run():
    options = {"algorithm": Troubled, "parameters": {"trouble": "freezes"}, "patience": 2}
    with pytest.raises(HostError, match="has been silent"):
        solve(loose("a", "b"), processes=2, **options)


def test_the_private_broker_is_on_loopback_and_its_token_in_no_process_list():
    with endless_run("--processes", 2) as run:
        parent, *others = processes = family(run)
        folder = parent.cmdline()[-1]
        with open(f"{folder}/token") as file:
            token = file.read()
        assert (len(token) > 32, os.stat(folder).st_mode & 0o077) == (True, 0)
        assert not any(token in str([each.cmdline(), each.environ()]) for each in processes)
        doors = [at for each in others for at in each.net_connections() if at.status == "LISTEN"]
        assert [door.laddr.ip for door in doors] == ["127.0.0.1"]
        with pytest.raises(HostError, match="refused the token"):
            solve(MAP, transport=f"nats://127.0.0.1:{doors[0].laddr.port}", hosts=1)
    assert len(processes) == 4
    wait_until(lambda: all(map(has_ended, processes)))  # though the coordinator was killed


@pytest.mark.parametrize(
    ("victim", "words"),
    [
        ("nats-server", "the private broker"),
        pytest.param("supervisor.py", "keeps the local", marks=pytest.mark.slow),
    ],
)
def test_the_death_of_a_helper_ends_the_run(victim, words):
    with endless_run("--processes", 1) as run:
        processes = family(run)
        next(each for each in processes if victim in " ".join(each.cmdline())).kill()
        result = json.loads(run.communicate(timeout=60)[0])
    assert (run.returncode, result["status"], words in result["failure"]) == (1, "feasible", True)
    wait_until(lambda: all(map(has_ended, processes)))


def test_the_keeper_leaves_without_a_word_once_the_coordinator_is_gone(tmp_path):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(
        [sys.executable, "-I", supervisor.__file__, tmp_path / "own"], **pipes
    ) as run:
        run.stdout.close()
        run.stdin.write(json.dumps([None, [sys.executable, "-c", ""], {}]).encode())
        run.stdin.close()
        assert run.stderr.read() == b""


def test_ctrl_c_in_a_terminal_reaches_only_the_coordinator():
    with endless_run("--processes", 2, start_new_session=True) as run:
        processes = family(run)
        os.killpg(run.pid, signal.SIGINT)
        result = json.loads(run.communicate(timeout=60)[0])
    assert (run.returncode, result["status"], result["failure"]) == (130, "feasible", None)
    assert all(map(has_ended, processes))


def test_the_memory_limit_counts_all_processes():
    options = {"algorithm": Troubled, "parameters": {"trouble": "swells"}, "memory_limit": "200M"}
    assert solve(loose("a", "b"), processes=2, **options).stopped_by == "memory"


def test_without_the_server_it_says_how_to_get_one(dcop, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    run = dcop("run", MAP, "--processes", 2)
    assert (run.exit_code, "apt install nats-server" in run.stderr) == (2, True)
