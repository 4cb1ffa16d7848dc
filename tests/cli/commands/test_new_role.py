import shlex
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "so that the path is restored")


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("my-search", "my-search.py:MySearch"),
        ("role.py", "role.py:RoleRole"),
        ("none", ":NoneRole"),
    ],
)
def test_the_printed_commands_work(dcop, name, reference):
    output = dcop("new-role", name).stdout
    commands = [shlex.split(line)[1:] for line in output.splitlines() if line.startswith("  dcop")]
    assert [command[0] for command in commands] == ["generate", "run", "check"]
    assert commands[2][1].endswith(reference)
    commands[2] += ["--problems", "3"]
    assert [dcop(*command).exit_code for command in commands] == [0, 0, 0]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mine", "mine.py: already exists"),
        ("random", "would hide the module"),
        ("2fast", "must be a letter and then"),
        ("", "must be a letter and then"),
        ("absent/other", "cannot be written"),
    ],
)
def test_nothing_is_overwritten_and_bad_names_are_refused(dcop, write, name, cause):
    mine = write("my work", "mine.py")
    run = dcop("new-role", name)
    assert run.exit_code == 2
    assert cause in run.stderr
    assert (mine.read_text(), list(Path.cwd().iterdir())) == ("my work", [mine])
