import sys

import pytest

from dcop_actors.lab.check import diagnosis


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


@pytest.fixture(autouse=True)
def diagnosed_in_this_process(monkeypatch, request):
    """Only `SendsInSetOrder` differs between processes. If another did, its replay would say so."""
    if "SendsInSetOrder" not in request.node.name:
        monkeypatch.setattr(diagnosis, "differing_between_processes", lambda cases: None)
