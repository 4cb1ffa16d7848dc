"""Every block of the manual is run, page by page, unless it is listed here with the reason."""

import re

import pytest

from tests.pages import PAGES, Block, Reader, anchors_of, blocks_of, links_of, shows
from tests.problems import ROOT, SCENARIOS

FOLLOWED_ELSEWHERE = {
    "tutorial.md": "tests/manual/test_tutorial.py",
    "credentials.md": "tests/remote/test_credentials_page.py",
}

NOT_RUN = {
    r"make (test|bench|papers|lint|check)\b": "it is the tests, or takes minutes",
    r"pip install |sudo apt install ": "it changes the machine, and needs the network",
    r"dask |dcop sweep .* --scheduler ": "it needs several machines; see lab/sweep/test_cluster.py",
    r"(secrets|broker|host|placement\.yaml|run)$": "remote/test_deployment_page.py runs these",
    r"(split|plain broker|join|joined)$": "remote/test_deployment_page.py runs these too",
    r"0:12  solve ": "moments of a live line; observe/test_progress.py watches one",
}

# What is replaced in a command that would take long, or would set up a Python of its own.
SHORTENED = {
    r"^make run$": f"make -C '{ROOT}' -s --dry-run run | grep -o 'dcop run.*' | sh",
    r"--timeout \d+": "--timeout 1",
    r"^(dcop check .*)": r"\1 --problems 10",
    r"^dcop sweep (\S+)": r"sed -i 's/^seeds:.*/seeds: [1]/' \1 && \g<0>",
}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks_of(page) and page.name not in FOLLOWED_ELSEWHERE],
    ids=lambda page: page.name,
)
def test_every_example_works(page, tmp_path):
    Reader(tmp_path, SCENARIOS).follow_page(page, NOT_RUN, SHORTENED)


@pytest.mark.parametrize("pattern", [*NOT_RUN, *SHORTENED])
def test_no_exception_outlives_its_example(pattern):
    blocks = [block for page in PAGES for block in blocks_of(page)]
    texts = [text for block in blocks for text in (block.title, *block.commands())]
    assert any(re.search(pattern, text) for text in texts)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    def is_broken(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return not target.exists() or (anchor and anchor not in anchors_of(target))

    assert [link for link in links_of(page) if is_broken(link)] == []


def test_every_make_target_in_an_example_exists():
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    commands = [each for page in PAGES for block in blocks_of(page) for each in block.commands()]
    assert {each.split()[1] for each in commands if each.startswith("make ")} <= set(targets)


@pytest.mark.parametrize(
    ("language", "title", "text"),
    [
        ("sh", "", "true\nexit 3\n"),
        ("sh", "", "false | cat\n"),
        ("sh", "", "exit 2 # --timeout 1\n"),
        ("sh", "exits with 1", "true\n"),
        ("text", "", "$ echo cost 5\ncost 6\n"),
        ("python", "", "print()\n"),
        ("console", "", "true\n"),
        ("", "", "true\n"),
    ],
)
def test_a_broken_or_unknown_block_fails(language, title, text, tmp_path):
    with pytest.raises(AssertionError):
        Reader(tmp_path).follow(Block(language, title, text, 1))


def test_an_excerpt_keeps_its_order_and_marks_its_gaps():
    output = "a 0.5 s\nb\nc\n"
    assert shows(output, "a   12 s\n...\nc\n")
    assert not any(shows(output, excerpt) for excerpt in ("a 1 s\nc\n", "c\n...\nb\n", "b c\n"))


def test_the_readme_leads_to_every_page():
    readme, *pages = PAGES
    assert set(pages) - {ROOT / link.partition("#")[0] for link in links_of(readme)} == set()
