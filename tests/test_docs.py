import re

import pytest

from dcop_actors import solve
from tests.pages import blocks_of
from tests.problems import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language, title=""):
    return [
        pytest.param(code, id=f"{page.stem}-{at}")
        for page in PAGES
        for at, code in enumerate(
            text for *head, text in blocks_of(page) if head == [language, title]
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_pass_their_own_assertions(code, monkeypatch):
    assert "assert " in code
    monkeypatch.chdir(ROOT)
    exec(code, {"__name__": __name__})  # noqa: S102


@pytest.mark.parametrize("text", examples("yaml"))
def test_yaml_examples_are_solved(text, write):
    assert solve(write(text)).status == "optimal"


@pytest.mark.parametrize("text", examples("yaml", "sweep.yaml"))
def test_sweep_examples_run_and_draw(text, write, dcop, tmp_path):
    run = dcop("sweep", write(text), "-o", tmp_path / "out")
    assert re.search(r"^(\d+) runs: \1 finished\.", run.stdout, re.M), run.output
    assert list((tmp_path / "out" / "plots").glob("*.pdf"))
