import json
import shutil
import sys

import pytest

from dcop_actors import load
from dcop_actors.lab.sweep.file.definition import Definition
from dcop_actors.lab.sweep.running import cluster
from dcop_actors.lab.sweep.running.workers import job_for

MINE = """\
from __future__ import annotations
from dcop_actors import Problem, Scenario
from fee_card import FEE

def chain(seed, size, weight: float = 1, names=["x"], graph: NotImported = None):
    print("making one")
    problem = Problem()
    for at in range(size):
        problem.add_variable(f"{names[0]}{at}", [0, 1])
        problem.add_constraint([f"{names[0]}{at}"], [weight * seed + FEE] * 2)
    return Scenario(problem) if size == 3 else problem

def raises(seed):
    return chain(seed, 2 // (seed % 2))

def forgets(seed): ...
def empty(seed): return Problem()
def unseeded(size=2): ...
def exits(seed): raise SystemExit(4)

def numbered(seed):
    problem = Problem()
    problem.add_variable(7, [0, 1])
    problem.add_constraint([7], [2, 3])
    return problem
"""
SWEEP = """
problems:
  - {generate: "mine.py:chain", size: 2..3, weight: 0.5}
algorithms: dpop
seeds: [4]
plots: {}
quick: {problems: {generate: "mine.py:chain", size: 1}}
"""


@pytest.fixture(autouse=True)
def with_a_generator(bench, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (bench.folder / "mine.py").write_text(MINE)
    (bench.folder / "fee_card.py").write_text("FEE = 10")
    (bench.folder / "broken.py").write_text("import no_such_module")
    yield
    for name in ("fee_card", "mine"):
        sys.modules.pop(name, None)


def test_parameters_are_swept_edits_are_noticed_and_a_row_can_be_repeated(bench, dcop):
    assert bench.sweep(SWEEP).stderr.count('running the code "mine.py:chain"') == 1
    assert [(row["problem.size"], row["cost"]) for row in bench.csv()] == [("2", "24"), ("3", "36")]
    (saved := bench.folder / "row.yaml").write_text(json.dumps(bench.rows()[0]["scenario"]))
    assert json.loads(dcop("run", saved, "--allow-code", "--json").stdout)["cost"] == 24
    assert "--allow-code" in dcop("run", saved).stderr

    assert "2 runs saved, 0 to do" in bench.sweep().stderr
    (bench.folder / "fee_card.py").write_text("FEE = 100")
    assert "moved 2 saved runs" in bench.sweep(None, "--quick").stderr
    assert [row["cost"] for row in bench.rows()] == [104]


@pytest.mark.parametrize(
    "problem",
    ['{generate: "mine.py:chain", size: 2}', '{generate: "mine:chain", size: 2}', "named.yaml"],
)
def test_it_travels_to_a_worker_without_the_files(bench, workers, problem):
    (bench.folder / "named.yaml").write_text('problem: {generate: "mine.py:chain", size: 2}')
    bench.file.write_text(f"problems: {problem}")
    (run,) = Definition(bench.file, False, True, print).runs
    assert {"mine.py", "fee_card.py"} <= {source.name for source in run.sources}
    contents = [source.content() for source in run.sources]
    shutil.rmtree(bench.folder)
    with cluster.at_hand(str(bench.folder), run.sources, contents) as (folder, sources):
        job = job_for(run, folder, sources, 1 << 30, {"allow_code": True, "limits": {}})
        assert workers.perform(job, lambda: True)["result"]["cost"] == 20


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("mine.py:chain, sise: 2", 'no parameter "sise"; did you mean "size"?'),
        ("mine.py:chain", 'needs the parameter "size"'),
        ("mine.py:chain, size: 2, weight: much", '"weight" must be a number'),
        ("mine.py:chian", 'no function "chian"; did you mean "chain"?'),
        ("mine.py", "mine.py:FUNCTION"),
        ("mine.py:FEE", "is not a function"),
        ("lost.py:chain", "cannot read"),
        ("broken.py:chain", "broken.py:1"),
        ("mine.py:unseeded", 'must take a parameter "seed"'),
        ("mine.py:raises", "raises(seed=0) failed: ZeroDivisionError"),
        ("mine.py:raises", "mine.py:14, in raises"),
        ("mine.py:exits", "SystemExit"),
        ("mine.py:forgets", "returned None, and not a Problem"),
        ("mine.py:empty", "no variables"),
    ],
)
def test_a_mistake_is_named_with_its_line_before_anything_runs(bench, entry, words):
    run = bench.sweep(f"name: mistaken\nproblems: {{generate: {entry}}}", status=2)
    assert f"{bench.file}:2: " in run.stderr
    assert words in run.stderr
    assert not (bench.out / "results.csv").exists()


def test_without_leave_the_file_is_not_loaded(bench, dcop):
    bench.file.write_text("problems: {generate: broken.py:chain}")
    run = dcop("sweep", bench.file, "-o", bench.out)
    assert (run.exit_code, "--allow-code" in run.stderr) == (2, True)


def test_a_failure_at_a_later_seed_is_one_row(bench):
    bench.sweep("problems: {generate: mine.py:raises}\nseeds: 1..2\nplots: {}")
    passed, failed = bench.rows()
    assert (passed["outcome"], failed["outcome"], failed["output"]) == ("finished", "error", "")
    assert "mine.py:14, in raises" in failed["explanation"]


def test_an_instance_can_be_written_out(bench, dcop, write):
    flags = "--set", "size=2", "--set", 'names=["y"]', "--seed", 3
    run = dcop("generate", f"{bench.folder / 'mine.py'}:chain", *flags)
    assert load(write(run.stdout)).problem.cost({"y0": 0, "y1": 0}) == 26
    run = dcop("generate", f"{bench.folder / 'mine.py'}:numbered")
    assert load(write(run.stdout)).problem.cost({"7": 1}) == 3
