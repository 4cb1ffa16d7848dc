import pytest

from dcop_actors.lab.sweep.reports import plots
from tests.lab.sweep.bench import GATED, Bench


@pytest.fixture
def bench(tmp_path, dcop):
    return Bench(tmp_path / "here", dcop)


@pytest.fixture
def figures(monkeypatch):
    """By name, as they were saved."""
    drawn, real = {}, plots.drawn
    monkeypatch.setattr(
        plots, "drawn", lambda view, *rest: drawn.setdefault(view.name, real(view, *rest))
    )
    return drawn


@pytest.fixture
def uninterrupted(tmp_path, dcop):
    """In another folder, and one run at a time."""
    other = Bench(tmp_path / "elsewhere", dcop)
    other.sweep(GATED, "--jobs", 1)
    assert [row["outcome"] for row in other.rows()] == ["finished"] * 12
    return other.without_timings()
