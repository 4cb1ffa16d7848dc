import subprocess
import sys
from pathlib import Path

import pytest

from tests.lab.sweep.bench import Bench
from tests.remote.conftest import server  # noqa: F401
from tests.support.watching import COMMAND


@pytest.fixture
def emulate(monkeypatch):
    """The system that all processes believe they are on, if they are started from now on."""
    if sys.platform != "linux":
        pytest.skip("other systems are emulated on Linux")

    def begin(system):
        monkeypatch.setenv("EMULATED_SYSTEM", system)
        monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("emulation")))
        if system == "windows":
            monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
            monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")

    return begin


@pytest.fixture
def windows(emulate):
    emulate("windows")


@pytest.fixture
def dcop_process():
    def invoke(*arguments):
        command = [*COMMAND, *map(str, arguments)]
        run = subprocess.run(command, capture_output=True, encoding="cp1252", timeout=200)
        run.exit_code, run.output = run.returncode, run.stdout + run.stderr
        return run

    return invoke


@pytest.fixture
def bench(tmp_path, dcop_process):
    return Bench(tmp_path / "here", dcop_process)
