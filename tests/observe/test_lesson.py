import itertools
import json
import re

import pytest

from dcop_actors.observe.columns import width_of
from tests.problems import ROOT, SCENARIOS
from tests.support.watching import HOSTILE, HOSTILE_NAMES, best_sums, recomputed_utils

MEETINGS = SCENARIOS / "meetings.yaml"
HOURS = range(9, 13)


@pytest.fixture
def make_run(dcop):
    """The command of `make run`."""
    (flags,) = re.findall(r"dcop run \$\(SCENARIO\) (.*)", (ROOT / "Makefile").read_text())
    return lambda *more: dcop("run", MEETINGS, *flags.split(), *more)


def cost_in(text):
    return "forbidden" if text == "x" else float(text)


def grids_in(lines):
    """By title: the scope and the entries of the tables that stand side by side."""
    grids = {}
    for at, line in enumerate(lines):
        titles = list(re.finditer(r"(constraint|UTIL from) \w+(?=  |$)", line))
        ends = [title.start() for title in titles[1:]] + [None] * bool(titles)
        for title, end in zip(titles, ends, strict=True):
            band = itertools.takewhile(bool, lines[at + 1 :])
            axes, header, *rows = filter(None, (row[title.start() : end].split() for row in band))
            scope = [name for name in axes if name != "\\"]
            labels = len(scope) - 1
            grids[title[0]] = (
                scope,
                {
                    (*map(int, row[:labels]), int(value)): cost_in(cell)
                    for row in rows
                    for value, cell in zip(header, row[labels:], strict=True)
                },
            )
    return grids


def constraint_in(name, text, grids):
    if text == "the table below":
        return grids[f"constraint {name}"]
    if match := re.fullmatch(r"0 if (\w+) ([=≠]) (\w+), else x", text):
        pairs = itertools.product(HOURS, HOURS)
        holds = {(one, other): (one == other) == (match[2] == "=") for one, other in pairs}
        return [match[1], match[3]], {key: 0 if it else "forbidden" for key, it in holds.items()}
    costs = re.findall(r"(\S+) at (\d+)", text)
    return [name.split()[-1]], {(int(hour),): cost_in(cost) for cost, hour in costs}


def test_each_util_of_make_run_can_be_worked_out_from_its_one_screen(make_run):
    run = make_run()
    lines = run.stdout.splitlines()
    assert (run.stderr, len(lines) < 50, max(map(width_of, lines)) <= 80) == ("", True, True)
    grids, tables, parents, path = grids_in(lines), {}, {}, {}
    start = next(at for at, line in enumerate(lines) if line.startswith("1. "))
    for line in itertools.takewhile(bool, lines[start + 1 :]):
        if place := re.match(r"([ │]*[├└]─ |)(\w+)", line):
            agent, depth = place[2], len(place[1]) // 3
            path[depth], parents[agent], tables[agent] = agent, path.get(depth - 1), []
        if said := re.search(r"  (\w[\w ]*): (.*)", line):
            tables[agent].append(constraint_in(said[1], said[2], grids))
    assert sum(map(len, tables.values())) == 9
    for agent, parent in reversed(parents.items()):
        if parent is not None:
            scope, entries = util = grids[f"UTIL from {agent}"]
            assert entries == best_sums(agent, tables[agent], scope, "max")
            tables[parent].append(util)
    assert best_sums(agent, tables[agent], [], "max") == {(): 5.5}
    assert lines[-1] == "cost       5.5 (max)"
    assert "bob_hiring    hears bob_design=10 chen_hiring=11, and takes 11" in lines


def test_each_util_of_make_run_can_be_worked_out_from_the_json_log(make_run, tmp_path):
    make_run("--show-tables", "--log-file", log := tmp_path / "out.jsonl")
    pairs = list(recomputed_utils(list(map(json.loads, log.read_text().splitlines())), "max"))
    assert len(pairs) == 5
    assert all(shown == recomputed for shown, recomputed in pairs)


def test_a_lesson_puts_no_table_in_a_log_and_leaves_the_json_whole(make_run, tmp_path):
    run = make_run("--json", "--log-file", log := tmp_path / "out.jsonl")
    assert json.loads(run.stdout)["cost"] == 5.5
    assert "UTIL from bob_hiring" in run.stderr
    assert '"costs"' not in log.read_text()


@pytest.mark.parametrize("columns", [20, 47, 120])
@pytest.mark.parametrize(
    ("file", "algorithm"),
    [("meetings", "auto"), ("colouring", "max-sum"), ("bakery", "dpop"), ("sensors", "bt-idpopf")],
)
def test_any_lesson_fits_any_terminal(dcop, monkeypatch, columns, file, algorithm):
    monkeypatch.setenv("COLUMNS", str(columns))
    run = dcop("run", SCENARIOS / f"{file}.yaml", "--lesson", "--algorithm", algorithm)
    assert (run.exit_code, "status" in run.stdout) == (0, True)
    assert max(map(width_of, run.stdout.splitlines())) <= columns


def test_another_algorithm_gets_its_first_messages_in_order(dcop):
    text = dcop("run", SCENARIOS / "colouring.yaml", "--lesson", "--algorithm", "max-sum").stdout
    assert len(re.findall(r"^\w+ -> \w+ PREFERENCES", text, re.M)) == 100
    assert "Those were the first 100" in text
    assert "UTIL" not in text


def test_a_problem_too_large_for_a_lesson_is_still_solved(dcop, tmp_path):
    dcop("generate", "coloring", "--set", "variables=101", "-o", file := tmp_path / "big.yaml")
    run = dcop("run", file, "--lesson", "--algorithm", "dsa", "--set", "rounds=1")
    assert run.stdout.startswith("A lesson shows at most 100 agents")
    assert "\nstatus " in run.stdout


@pytest.mark.parametrize("algorithm", ["dpop", "dcte", "max-sum"])
def test_hostile_names_and_values_stay_text(dcop, write, algorithm):
    run = dcop("run", write(HOSTILE), "--lesson", "--show-tables", "--algorithm", algorithm)
    for text in (run.stdout, run.stderr):
        assert text.replace("\n", "").isprintable()
        assert all(name in text for name in [*HOSTILE_NAMES, "\\x1b[2J"])
