"""In a real kernel, which has an event loop running."""

import html.parser
import os

import pytest
from jupyter_client.manager import KernelManager

from dcop_actors import InputError, Result, generate, load, solve, view
from tests.problems import SCENARIOS
from tests.support.watching import HOSTILE, HOSTILE_NAMES

_SECONDS = 60


class Notebook:
    def __init__(self, manager):
        self.manager, self.client = manager, manager.client()

    def run(self, cell, on_print=id):
        """What the cell shows, by its media type."""
        shown = {}

        def take(message):
            content = message["content"]
            shown.update(content.get("data", {}))
            if message["msg_type"] == "stream":
                on_print(shown.setdefault(content["name"], content["text"]))
            elif message["msg_type"] == "error":
                shown["error"] = f"{content['ename']}: {content['evalue']}"

        self.client.execute_interactive(cell, output_hook=take, timeout=_SECONDS)
        return shown


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    manager = KernelManager(ip="127.0.0.1", connection_file=str(folder / "kernel.json"))
    manager.start_kernel(cwd=folder, env=os.environ | {"IPYTHONDIR": str(folder)})
    notebook = Notebook(manager)
    try:
        notebook.client.start_channels()
        notebook.client.wait_for_ready(_SECONDS)
        cell = f"from dcop_actors import *\nfile = {str(SCENARIOS / 'meetings.yaml')!r}"
        assert notebook.run(cell) == {}
        yield notebook
    finally:
        notebook.client.stop_channels()
        manager.shutdown_kernel(now=True)


class Parsed(html.parser.HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.rows = {}, []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.setdefault(tag, dict(attributes))
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, text):
        if self.rows:
            self.rows[-1] = [*self.rows[-1], text]


def test_solve_needs_no_await_and_its_result_is_a_table(notebook):
    rows = Parsed(notebook.run("solve(file)")["text/html"]).rows
    assert rows[:2] == [["status", "optimal"], ["cost", "5.5"]]
    assert ["alice_budget", "12"] in rows
    assert notebook.run("(await solve_async(file)).cost")["text/plain"] == "5.5"
    assert notebook.run("explain(file).cost")["text/plain"] == "5.5"


@pytest.mark.parametrize("cell", ["load(file)", "load(file).problem"])
def test_a_problem_is_a_table(notebook, cell):
    rows = Parsed(notebook.run(cell)["text/html"]).rows
    assert ["bob_design", "bob", "9, 10, 11, 12"] in rows
    assert ["design", "alice_design, bob_design"] in rows


def test_the_stop_button_ends_a_run_and_keeps_its_best(notebook):
    cell = """
def tell(entry):
    if entry["event"] == "round" and entry["details"]["number"] == 50:
        print("running", flush=True)
try:
    solve(generate("coloring"), algorithm="dsa", parameters={"rounds": 10**9}, on_event=tell)
except Interrupted as stop:
    best = stop.result
best.stopped_by, best.status
"""
    shown = notebook.run(cell, lambda _: notebook.manager.interrupt_kernel())
    assert shown["text/plain"] == "('interrupt', 'feasible')"
    assert notebook.run("solve(file).cost")["text/plain"] == "5.5"


def test_a_replay_shows_in_a_sandbox(notebook, tmp_path):
    cell = f"solve(file, trace='run.trace'); view('run.trace').save({str(tmp_path / 'page')!r})"
    assert notebook.run(cell) == {}
    frame = Parsed(notebook.run("view('run.trace')")["text/html"]).tags["iframe"]
    assert frame["sandbox"] == "allow-scripts"
    assert frame["srcdoc"] == (tmp_path / "page").read_text(encoding="utf-8")


def test_names_and_values_stay_text(write):
    scenario = load(write(HOSTILE))
    for shown in (scenario, solve(scenario)):
        parsed = Parsed(shown._repr_html_())
        assert set(parsed.tags) <= {
            "div",
            "p",
            "strong",
            "table",
            "thead",
            "tbody",
            "tr",
            "th",
            "td",
        }
        assert set(HOSTILE_NAMES) <= {row[0] for row in parsed.rows}
        assert "mathjax_ignore" in parsed.tags["div"]["class"]


def test_the_tables_stay_small_and_say_what_is_open():
    problem = generate("coloring", variables=500)
    assert ["and 480 more"] in Parsed(problem._repr_html_()).rows
    rows = Parsed(solve(problem, algorithm="dsa", max_cycles=2)._repr_html_()).rows
    assert (len(rows) < 30, ["stopped by", "cycles"] in rows) == (True, True)
    assert Parsed(Result(algorithm="x", seed=0)._repr_html_()).rows[0] == ["status", "unknown"]


def test_view_names_what_is_wrong(tmp_path):
    result = solve(SCENARIOS / "meetings.yaml", trace=(trace := tmp_path / "run.trace"))
    with pytest.raises(InputError, match=r"not a Result; `solve\(\.\.\., trace=PATH\)`"):
        view(result)
    with pytest.raises(InputError, match="from 1 up"):
        view(trace, first=0)
    with pytest.raises(InputError, match="named twice"):
        view(trace).save(trace)
