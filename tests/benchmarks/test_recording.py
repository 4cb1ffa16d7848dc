import pkgutil
import re
import sys

import pytest
from click.testing import CliRunner

from benchmarks import __main__ as command
from benchmarks.hosts import parties
from benchmarks.support import measuring, recording
from benchmarks.support.report import Table
from tests.problems import ROOT

PAGE = (
    "Before.\n<!-- measured: speed -->\nold\n<!-- end -->\nAfter.\n"
    "<!-- measured: machine -->\n<!-- end -->\n"
)
SPEED = Table("speed", "Target: 2x.", ["Run", "Gain", "Target"], [["0x1", "1.5x, 3%", "MISSED"]])


def texts(folder, pattern):
    return "".join(file.read_text("utf-8") for file in (ROOT / folder).rglob(pattern))


def test_every_marker_has_a_benchmark_and_every_table_one_marker():
    source, manual = texts("benchmarks", "*.py"), texts("docs", "*.md")
    tables = set(re.findall(r'\bTable\(\s*"([\w-]+)"', source)) - set(command.ONLY_IF_NAMED)
    peers = {f"peer-{name.lower()}" for name in re.findall(r'\bPeer\("(\w+)"', source)}
    markers = re.findall(r"<!-- measured: (.*) -->\n(?:(?!<!--).*\n)*<!-- end -->\n", manual)
    assert sorted(markers) == sorted({*tables, *peers, "machine"})


@pytest.mark.parametrize(("name", "function"), (command.PARTS | command.ONLY_IF_NAMED).items())
def test_every_part_exists_and_the_manual_says_how_to_run_it(name, function):
    assert callable(pkgutil.resolve_name(f"benchmarks.{function}"))
    assert re.search(f"ONLY={name}[` ]", texts("docs/measurements", "*.md"))


def test_the_paths_that_benchmarks_take_from_their_own_place_exist():
    assert parties.MEETINGS.is_file()
    assert (recording.PAGES / "performance.md").is_file()


@pytest.fixture
def page(monkeypatch, tmp_path):
    monkeypatch.setattr(recording, "PAGES", tmp_path)
    (page := tmp_path / "page.md").write_text(PAGE)
    return page


@pytest.fixture
def run(monkeypatch):
    """Runs the command on parts that are given as functions."""

    def run(*flags, **parts):
        monkeypatch.setattr(command, "PARTS", {name: f"__main__:{name}" for name in parts})
        monkeypatch.setattr(command, "in_a_new_process", lambda work, *given: work(*given))
        for name, part in parts.items():
            monkeypatch.setattr(command, name, part, raising=False)
        return CliRunner().invoke(command.main, flags)

    return run


def test_a_table_is_recorded_without_its_target_and_its_miss_is_listed(page, run):
    done = run("--record", speed=lambda: [SPEED])
    table = "| Run | Gain |\n|---|---|\n| 0x1 | 1.5\N{MULTIPLICATION SIGN}, 3 % |"
    text = page.read_text("utf-8")
    assert text.startswith(PAGE.partition("After")[0].replace("old", f"\n{table}\n") + "After.")
    assert "with Python 3." in text
    assert (done.exit_code, done.output.count("MISSED")) == (0, 2)


def test_the_source_is_compiled_before_any_part_is_timed(run, monkeypatch, tmp_path):
    (package := tmp_path / "timed_package").mkdir()
    (package / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sys, "pycache_prefix", None)
    monkeypatch.setattr(measuring, "PACKAGES", [package.name])
    compiled = []
    run(speed=lambda: compiled.extend(package.rglob("*.pyc")) or [])
    assert len(compiled) == 1


def test_nothing_is_recorded_unasked(page, run):
    assert "Target: 2x." in run(speed=lambda: [SPEED]).output
    assert page.read_text() == PAGE


def test_a_poorer_table_leaves_the_manual_alone_and_says_why(page, run):
    done = run("--record", speed=lambda: [SPEED._replace(gaps=["No peer."])])
    assert "NOT RECORDED, speed: No peer." in done.output
    assert page.read_text() == PAGE


@pytest.mark.parametrize("error", [AssertionError("wrong"), SystemExit("wrong")])
def test_a_failure_keeps_what_was_measured_and_stops_no_other_part(page, run, error):
    def broken():
        yield SPEED
        raise error

    done = run("--record", broken=broken, later=lambda: [SPEED._replace(title="The later one")])
    assert done.exit_code == 1
    assert re.search(r"The later one.*broken: .*FAILED: .*wrong.*later: ", done.output, re.S)
    assert "| Run |" in page.read_text("utf-8")


def test_a_marker_without_its_end_costs_no_text(page):
    page.write_text(text := PAGE.replace("<!-- end -->\n", "", 1))
    with pytest.raises(LookupError, match="measured: speed"):
        recording.record("speed", "new")
    assert page.read_text() == text
