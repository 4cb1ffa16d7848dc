import contextlib
import types

import pytest

from dcop_actors.lab.sweep.reports import plots
from dcop_actors.lab.sweep.running import local
from dcop_actors.lab.sweep.running.workers import Workers
from tests.lab.sweep.bench import GATED, Bench


@pytest.fixture(scope="session")
def workers():
    """Starting one takes longer than a small sweep. Each run is still a process of its own."""
    with contextlib.closing(Workers()) as shared:
        yield shared


@pytest.fixture
def bench(tmp_path, dcop, workers, monkeypatch):
    kept_open = types.SimpleNamespace(perform=workers.perform, close=lambda: None)
    monkeypatch.setattr(local, "Workers", lambda: kept_open)
    return Bench(tmp_path / "here", dcop)


@pytest.fixture
def saved_figures(monkeypatch):
    """By name, as they were saved."""
    drawn, real = {}, plots.drawn
    monkeypatch.setattr(
        plots, "drawn", lambda view, *rest: drawn.setdefault(view.name, real(view, *rest))
    )
    return drawn


@pytest.fixture
def figures(saved_figures, monkeypatch):
    """The same, but their files are left empty, as rendering takes most of the time."""
    monkeypatch.setattr(plots.Figure, "savefig", lambda *_, **__: None)
    return saved_figures


@pytest.fixture
def uninterrupted(bench, tmp_path, dcop):
    """In another folder, and one run at a time."""
    other = Bench(tmp_path / "elsewhere", dcop)
    other.sweep(GATED, "--jobs", 1)
    assert [row["outcome"] for row in other.rows()] == ["finished"] * 12
    return other.without_timings()
