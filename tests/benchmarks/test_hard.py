import lzma
import math

import pytest

from benchmarks.peers import toulbar2
from benchmarks.peers.capped import Caps, Process
from benchmarks.quality import hard
from benchmarks.quality.hard import CASES, Answer
from benchmarks.support.problems import written
from dcop_actors import generate
from tests.problems import assignments


def cells(name, costs, theirs=None, proofs=0):
    answers = [Answer(cost, at < proofs) for at, cost in enumerate(costs)]
    row = hard.row(name, CASES[name], CASES[name].seconds, answers, theirs)
    return dict(zip(hard.HEADER, row, strict=True))


@pytest.mark.parametrize(
    ("name", "costs", "median", "spread", "target"),
    [
        ("scen06", [6778, 3389, 3727], "9.97 %", "0.00 % to 100.00 %", "10 %: met"),
        ("scen06", [3728, 3389, math.inf], "10.00 %", "0.00 % to none", "10 %: MISSED"),
        ("random-sparse", [5206], "-1.01 %", "-1.01 %", "0.5 %: met"),
        ("G14", [1645], "0.49 %", "0.49 %", "0.5 %: met"),  # 3,049 cut of 3,064
        ("G14", [1646], "0.52 %", "0.52 %", "0.5 %: MISSED"),
        ("505", [21254], "under 0.01 %", "under 0.01 %", "the optimum: MISSED"),
        ("DSJC125.1", [0, 3, 0], "cost 0", "cost 0 to cost 3", "the optimum: met"),
        ("DSJC125.1", [1], "cost 1", "cost 1", "the optimum: MISSED"),
        ("meetings", [1200, math.inf, 900], "cost 1,200", "cost 900 to none", "allowed: met"),
        ("meetings", [math.inf], "none", "none", "allowed: MISSED"),
    ],
)
def test_the_median_of_the_seeds_is_held_against_the_target(name, costs, median, spread, target):
    row = cells(name, costs)
    assert (row["Median"], row["Best to worst"], row["Target"]) == (median, spread, target)


def test_a_target_of_a_proof_needs_one_from_most_seeds():
    targets = [cells("CELAR6-SUB0", [159] * 3, proofs=count)["Target"] for count in (1, 2)]
    assert targets == ["proved: MISSED", "proved: met"]


@pytest.mark.parametrize(("name", "theirs"), [("505", None), ("meetings", Answer(21253))])
def test_a_false_proof_stops_the_benchmark(name, theirs):
    with pytest.raises(AssertionError, match="claimed to be optimal"):
        cells(name, [21254], theirs, proofs=1)


def test_a_stopped_toulbar2_has_its_last_solution(monkeypatch, tmp_path):
    stdout = "New solution: 90 (0 backtracks)\nNew solution: 72 (8 backtracks)\nNew solution: 7"
    monkeypatch.setattr(toulbar2, "run_capped", lambda *_: Process(1, stdout, ""))
    assert toulbar2.best_within(tmp_path, 1, Caps(9, 9)) == (72, False)


@pytest.fixture
def settings(monkeypatch):
    for name in ("HARD", "PROBLEMS", "SEEDS", "TIMEOUT", "TOULBAR2"):
        monkeypatch.delenv(name, raising=False)
    return monkeypatch.setenv


def test_both_solvers_get_a_file_of_the_folder(settings, tmp_path):
    pytest.importorskip("pytoulbar2")
    problem = generate("random", variables=5, unary=2)
    plain = written(problem, tmp_path / "plain.wcsp")
    (tmp_path / "small.1.wcsp.xz").write_bytes(lzma.compress(plain.read_bytes()))
    for name, value in {"HARD": str(tmp_path), "PROBLEMS": "small.1", "SEEDS": "3"}.items():
        settings(name, value)
    (table,) = hard.tables()
    (row,) = table.rows
    assert "PROBLEMS is set." in table.gaps
    best = min(map(problem.cost, assignments(dict.fromkeys(problem.variables, range(3)))))
    assert row[:5] == ["`small.1`", "30 s", "", f"cost {best}, 1 proved", f"cost {best}"]
    assert row[6:] == [f"cost {best}, proved", ""]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("HARD", "absent"),
        ("PROBLEMS", "G14"),
        ("SEEDS", "1,2"),
        ("TIMEOUT", "0"),
        ("TIMEOUT", "soon"),
        ("TOULBAR2", "0"),
    ],
)
def test_a_bad_setting_is_named(settings, name, value):
    settings(name, value)
    with pytest.raises(SystemExit, match=name):
        list(hard.tables())
