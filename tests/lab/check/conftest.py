import sys

import pytest

from dcop_actors.lab.check import diagnosis, replay, shrink
from tests.problems import repeats


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


@pytest.fixture(autouse=True)
def repeated_less(monkeypatch, request):
    """Repeats and other processes look for non-determinism, which only some roles have."""
    if "SendsInSetOrder" not in request.node.name:
        monkeypatch.setattr(diagnosis, "differing_between_processes", lambda cases: None)
        monkeypatch.setattr(replay, "first_unrepeatable", lambda files, given: None)
    elif repeats(100) < 100:
        monkeypatch.setattr(shrink, "_MOST_TRIES", 0)  # one step, as each starts two processes
    if "non-determinism" not in request.node.name:
        for module in (diagnosis, replay):
            monkeypatch.setattr(module, "MANY_REPEATS", 1)
