"""Single things that Windows does otherwise: paths, names, quotes, open files and errors."""

import errno
import glob
import io
import ntpath
import os
import subprocess
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from dcop_actors import CheckError, InputError, check, cli, file_names
from dcop_actors.cli.commands import schema
from dcop_actors.formats.saved import files
from dcop_actors.lab import command_line
from dcop_actors.lab.sweep import sources, store
from dcop_actors.lab.sweep.file import choices
from dcop_actors.lab.sweep.file.definition import Definition
from dcop_actors.lab.sweep.running import cluster, exits, supervisor
from dcop_actors.observe import outputs
from dcop_actors.remote.options import Access
from dcop_actors.remote.transport.connecting import troubles
from dcop_actors.remote.transport.connecting.broker import broker_at
from dcop_actors.runtime.system import subprocesses
from tests.lab.sweep.bench import Bench

WINDOWS = SimpleNamespace(platform="win32")
WINDOWS_OS = SimpleNamespace(path=ntpath, sep="\\")
SMALL = "problems: colouring.yaml\nplots: {}\n"


@pytest.fixture
def bench(tmp_path, dcop):
    return Bench(tmp_path / "here", dcop)


def test_a_run_has_the_same_key_whichever_way_the_slashes_lean(bench, monkeypatch):
    (bench.folder / "maps").mkdir()
    (bench.folder / "colouring.yaml").rename(bench.folder / "maps" / "a.yaml")
    bench.file.write_text("problems: maps/*.yaml")
    here = Definition(bench.file, False, False, print).runs
    monkeypatch.setattr(glob, "glob", lambda *_, **__: ["maps\\a.yaml"])
    monkeypatch.setattr(choices, "os", SimpleNamespace(path=os.path, sep="\\"))
    assert Definition(bench.file, False, False, print).runs == here


@pytest.mark.parametrize("name", ["maps/a.yaml", "../a.yaml", "D:/maps/a.yaml"])
def test_a_problem_may_lie_in_any_folder_of_any_drive(name, monkeypatch):
    monkeypatch.setattr(sources, "os", WINDOWS_OS)
    monkeypatch.setattr(sources, "read_bytes", lambda file: b"")
    base = PureWindowsPath("C:/work/sweeps")
    assert [each.name for each in sources.sources_of([base / name], base)] == [name]


@pytest.mark.parametrize("folder", [r"C:\work", r"\\server\share\work"])
def test_files_from_windows_reach_a_worker_on_another_system(folder):
    role = sources.Source("roles/mine.py", rf"{folder}\roles\mine.py", "", rf"{folder}\roles")
    with cluster.at_hand(folder, [role], [b"pass"]) as (copy, (moved,)):
        assert Path(copy, "roles", "mine.py").read_bytes() == b"pass"
        assert Path(moved.import_root) == Path(copy, "roles")


def test_earlier_reports_in_subfolders_are_known_again(bench, monkeypatch):
    bench.sweep(SMALL + "tables: {old: {values: cost}}")
    relative_to = Path.relative_to
    with monkeypatch.context() as patch:
        patch.setattr(Path, "relative_to", lambda *both: PureWindowsPath(relative_to(*both)))
        store.Store(bench.out, [], ()).keep_reports([])
    assert list((bench.out / "tables").iterdir()) == []


def test_a_sweep_goes_on_while_a_spreadsheet_holds_its_csv(bench, monkeypatch):
    def replace_unless_open(draft, target):
        if target.name == "results.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        os.replace(draft, target)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    assert "results.csv: cannot be written" in bench.sweep(SMALL + "seeds: 1..3", status=2).stderr
    assert len(bench.rows()) == 3


def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusals = 3

    def replace_unless_open(draft, target):
        nonlocal refusals
        if (refusals := refusals - 1) >= 0:
            raise PermissionError(errno.EACCES, "Access is denied")
        os.replace(draft, target)

    monkeypatch.setattr(files, "sys", WINDOWS)
    monkeypatch.setattr(files, "_POLL_SECONDS", 0)
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    files.write_text(tmp_path / "out", "first")
    refusals = 1000
    with pytest.raises(InputError, match="open in another program"):
        files.write_text(tmp_path / "out", "second")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["first"]


def test_a_new_role_gets_no_devices_name_and_commands_to_paste(dcop, tmp_path, monkeypatch):
    monkeypatch.setattr(file_names, "sys", WINDOWS)
    monkeypatch.setattr(command_line, "sys", WINDOWS)
    (folder := tmp_path / "my roles").mkdir()
    assert "Windows allows no file" in dcop("new-role", folder / "con").stderr
    assert f'dcop check "{folder / "mine.py"}:Mine"' in dcop("new-role", folder / "mine").stdout


@pytest.mark.parametrize(("name", "is_refused"), [("aux", True), ("Con.2", True), ("cons", False)])
def test_a_table_cannot_have_the_name_of_a_device(bench, monkeypatch, name, is_refused):
    bench.file.write_text(SMALL + f"tables: {{{name}: {{values: cost}}}}")
    monkeypatch.setattr(file_names, "sys", SimpleNamespace(platform="linux"))
    Definition(bench.file, False, False, print)
    monkeypatch.setattr(file_names, "sys", WINDOWS)
    run = bench.sweep(status=2 * is_refused)
    assert ("sweep.yaml:3: Windows allows no file named" in run.stderr) == is_refused


def test_names_that_differ_in_case_are_of_one_new_file(monkeypatch):
    monkeypatch.setattr(outputs, "os", WINDOWS_OS)
    assert outputs.is_one_file(Path("absent/Run.out"), Path("absent/run.OUT"))


def test_the_command_that_replays_a_failure_can_be_pasted(bench, monkeypatch):
    monkeypatch.setattr(command_line, "sys", WINDOWS)
    assert command_line.command_line("dcop", r"C:\a\b.yaml", "a&b") == r'dcop C:\a\b.yaml "a&b"'
    (role := bench.folder / "roles\\mine.py").parent.mkdir(exist_ok=True)
    role.write_text("from tests.lab.sweep import troubled\nclass Mine(troubled.Boasts): pass")
    with pytest.raises(CheckError, match=r'dcop run "[^"]*my failures.mine-wrong[^"]*" --check'):
        check(str(role), folder=bench.folder / "my failures")


@pytest.mark.parametrize(
    ("status", "words", "is_tried_again"),
    [
        (3, "exited with status 3", False),
        (3221225477, "0xC0000005 (an access violation)", False),
        (0x40010004, "a shutdown", True),
    ],
)
def test_the_status_of_a_crash_is_put_in_words(monkeypatch, status, words, is_tried_again):
    monkeypatch.setattr(exits, "sys", WINDOWS)
    reply = exits.reply_for_exit(status)
    assert (words in reply["explanation"], reply["killed"]) == (True, is_tried_again)


def test_the_time_that_a_new_python_takes_to_start_is_not_the_runs(tmp_path, monkeypatch):
    class SlowToStart:
        """A second passes in each wait. The run begins after a minute, and never ends."""

        pid, seconds, status = os.getpid(), 0, None

        def wait(self, timeout):
            self.seconds += 1
            if self.seconds == 61:
                answer.write(b" ")
            if self.status is None:
                raise subprocess.TimeoutExpired("", timeout)
            return self.status

        def kill(self):
            self.status = 1

    child, job = SlowToStart(), {"memory": 1 << 30, "scenario": {"limits": {"timeout": 4}}}
    monkeypatch.setattr(supervisor, "time", SimpleNamespace(perf_counter=lambda: child.seconds))
    with open(tmp_path / "answer", "wb", buffering=0) as answer:
        reply = supervisor._awaited(child, job, answer, io.BytesIO())
    assert (reply["outcome"], reply["total_seconds"], child.seconds) == ("timeout", 10, 70)


def test_a_network_error_keeps_the_words_of_windows():
    error = ConnectionRefusedError(errno.EINVAL, "The remote computer refused the connection")
    error.winerror = 1225
    words = troubles.in_words(error, broker_at("nats://127.0.0.1", Access()))
    assert words == "the remote computer refused the connection"


def test_a_closed_pipe_ends_a_command_quietly(dcop, monkeypatch):
    def write_to_a_closed_pipe():
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(schema, "scenario_schema", write_to_a_closed_pipe)
    monkeypatch.setattr(cli, "sys", SimpleNamespace(platform="win32", stdout=None, stderr=None))
    run = dcop("schema")
    assert (run.exit_code, run.output) == (1, "")


def test_the_launcher_of_a_virtual_environment_is_passed_by(monkeypatch):
    python = {"executable": "launcher", "_base_executable": "real", "prefix": "venv"}
    windows = SimpleNamespace(platform="win32", base_prefix="python", path=[], **python)
    monkeypatch.setattr(subprocesses, "sys", windows)
    program, variables = subprocesses.this_python()
    assert (program, variables["__PYVENV_LAUNCHER__"]) == ("real", "launcher")
