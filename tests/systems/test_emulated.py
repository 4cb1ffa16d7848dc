"""Whole commands on an emulated Windows and macOS, with neither llvmlite nor pymetis."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.problems import SCENARIOS
from tests.remote.rig import Rig
from tests.support.terminal import on_a_terminal
from tests.support.waiting import has_ended, wait_until
from tests.support.watching import COMMAND

MAP = SCENARIOS / "colouring.yaml"


def test_the_commands_of_one_process_work_on_windows(windows, tmp_path):
    commands = [
        "--help",
        "algorithms",
        "schema",
        "generate random --set variables=10 --set values=7 --set density=1 -o large.yaml",
        "run large.yaml --algorithm dpop",
        "convert - small.wcsp",
        "plan small.wcsp",
        "tree small.wcsp",
        "run small.wcsp --log --log-file log.jsonl --trace run.trace",
        "view run.trace -o run.html",
        "new-role mine",
        "check mine.py --problems 1",
    ]
    program = f"""if True:
        import sys
        from dcop_actors import cli
        assert cli.sys.platform == "win32"
        for command in {commands}:
            try:
                cli.dcop(command.split())
            except SystemExit as end:
                assert not end.code, command
        assert "llvmlite" not in sys.modules
    """
    run = subprocess.run(
        [sys.executable, "-c", program], input=MAP.read_bytes(), capture_output=True, cwd=tmp_path
    )
    assert run.returncode == 0, run.stderr
    assert b"no other process could run it" not in run.stderr


def test_a_silent_pipe_does_not_outlast_the_timeout_on_windows(windows):
    with subprocess.Popen([*COMMAND, "run", "-", "--timeout", "0.2"], stdin=subprocess.PIPE) as run:
        assert run.wait(60) == 3


@pytest.mark.slow
def test_every_kind_of_trouble_is_a_row_on_windows(windows, bench):
    bench.sweep("""
        problems: colouring.yaml
        algorithms: [dpop, {name: troubled.py:Troubled, trouble: [raises, aborts, swells]}]
        limits: {memory: 100MiB}
        plots: {}
    """)
    dpop, raises, aborts, *_ = rows = bench.rows()
    assert [row["outcome"] for row in rows] == ["finished", "error", "crashed", "memory"]
    assert (dpop["cost"], raises["output"]) == (8, "its last words: \N{SKULL}\n")
    assert "troubled.py" in aborts["output"]
    assert not list(bench.out.glob(".*"))


@pytest.mark.slow
def test_on_windows_a_sweep_holds_its_folder_and_its_runs_end_with_it(windows, bench):
    with bench.held_at_the_gate("--jobs", "2") as (sweep, run):
        assert "another sweep is writing" in bench.sweep(status=2).stderr
        sweep.kill()
        wait_until(lambda: has_ended(run))
    bench.sweep("problems: colouring.yaml\nplots: {}")


def test_runs_that_end_while_they_are_measured_have_finished_on_macos(emulate, bench):
    emulate("macos")
    bench.sweep(
        "problems: colouring.yaml\nalgorithms: {name: dsa, rounds: [200, 400, 800]}\nplots: {}"
    )
    assert [row["outcome"] for row in bench.rows()] == ["finished"] * 3


@pytest.mark.parametrize("system", ["windows", "macos"])
@pytest.mark.slow
def test_several_processes_find_the_optimum(emulate, system, server, dcop_process):
    emulate(system)
    run = dcop_process("run", MAP, "--processes", 2, "--json")
    assert run.exit_code == 0, run.output
    assert json.loads(run.stdout)["cost"] == 8


@pytest.mark.parametrize(("key", "status"), [("SIGINT", 130), ("SIGUSR1", 0)], ids=["C", "Break"])
def test_an_idle_host_hears_a_control_key_on_windows(windows, server, tmp_path, key, status):
    with Rig(tmp_path) as rig:
        host = rig.with_hosts("a").hosts["a"]
        os.kill(host.process.pid, getattr(signal, key))
        assert host.await_status() == status


def test_a_console_that_would_print_escapes_gets_none(windows, tmp_path):
    with on_a_terminal(tmp_path, "run", MAP, "--log") as terminal:
        terminal.wait_for("solving")
    assert b"\x1b" not in terminal.raw
