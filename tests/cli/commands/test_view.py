import pytest

from tests.problems import SAMPLES


@pytest.fixture
def trace(write):
    return write((SAMPLES / "trace-v1.gz").read_bytes(), "my run.trace")


@pytest.fixture(autouse=True)
def opened(monkeypatch):
    addresses = []
    monkeypatch.setattr("webbrowser.open", addresses.append)
    return addresses


def test_the_page_is_written_beside_the_trace_and_opened(dcop, trace, opened):
    run, page = dcop("view", trace), trace.with_name("my run.trace.html")
    assert page.read_text().startswith("<!doctype html>")
    assert opened == [page.as_uri()]
    assert run.stderr == f"wrote {page}\nnote: found no browser to open it in\n"


def test_with_an_output_it_is_not_opened(dcop, trace, opened, tmp_path):
    assert dcop("view", trace, "-o", tmp_path / "out.html").exit_code == 0
    assert ((tmp_path / "out.html").exists(), opened) == (True, [])


def test_bad_paths_are_bad_input_and_cost_no_file(dcop, trace, write):
    page, content = write("earlier", "out.html"), trace.read_bytes()
    for arguments in ([trace, "-o", trace], [trace.parent], [page.with_name("no"), "-o", page]):
        run = dcop("view", *arguments)
        assert run.exit_code == 2
        assert run.stderr.startswith(f"error: {trace.parent}")
    assert (trace.read_bytes(), page.read_text()) == (content, "earlier")
