"""The comparison with peers, without any peer: the outputs below have the shape of theirs."""

import json
import math
import sys
from xml.etree import ElementTree

import pytest

from benchmarks.peers import cases, comparison, frodo, ours, pydcop, rounds, toulbar2
from benchmarks.peers.attempt import Attempt
from benchmarks.peers.capped import Caps, Process, Stop, run_capped
from benchmarks.peers.installed import Peer, installed_peers
from benchmarks.peers.verdict import standing, verdict
from benchmarks.support.problems import written
from dcop_actors import Problem, generate, solve

TREE = {"x2": None, "x0": "x2", "x1": "x2", "x3": "x1"}
FRODO_TREE = """graph {
\tx9 [style="filled"];
}
Chosen DFS tree:
digraph {
\tx0 [style="filled"];
\tx2 -> x0;
\tx1 [style="filled"];
\tx2 -> x1;
\tx2 [style="filled"];
\tx3 [style="filled"];
\tx1 -> x3;
\tx2 -> x3 [style = "dashed" arrowhead = "none" weight="0.5"];
}
"""
PYDCOP_TREE = (
    "Computation graph: PseudoTree nodes=['x2', 'x0', 'x1', 'x3'] links=["
    "Link(parent, frozenset({'x1', 'x3'})), Link(pseudo_parent, frozenset({'x2', 'x3'})), "
    "Link(children, frozenset({'x1', 'x2'})), Link(parent, frozenset({'x2', 'x0'})), "
    "Link(parent, frozenset({'x1', 'x2'}))]\n"
)


@pytest.mark.parametrize(("printed", "optimum"), [("7", 7), ("infinity", math.inf)])
def test_frodos_optimum_and_tree_are_read(printed, optimum):
    stdout = f"{FRODO_TREE}Total cost of reported solution: {printed}\n"
    assert frodo.read(Process(1.5, stdout, "")) == Attempt(1.5, optimum, parents=TREE)


@pytest.mark.parametrize(
    ("stderr", "stop"),
    [
        ("", Stop.TIMEOUT),
        ("java.lang.OutOfMemoryError: Java heap space", Stop.MEMORY),
        ("java.lang.NullPointerException", Stop.FAILURE),
    ],
)
def test_a_peer_that_hangs_after_an_error_has_not_timed_out(stderr, stop):
    attempt = frodo.read(Process(25, FRODO_TREE, stderr, Stop.TIMEOUT))
    assert (attempt.optimum, attempt.stop, attempt.parents) == (None, stop, TREE)


@pytest.mark.parametrize(
    ("status", "cost", "violation", "optimum"),
    [
        ("FINISHED", 7, 0, 7),
        ("FINISHED", 7, 1, math.inf),
        ("FINISHED", None, None, None),
        ("ERROR", 7, 0, None),
    ],
)
def test_pydcops_optimum_and_tree_are_read(status, cost, violation, optimum):
    stdout = json.dumps({"status": status, "cost": cost, "violation": violation}, indent=2)
    attempt = pydcop.read(Process(2, stdout, PYDCOP_TREE))
    assert (attempt.optimum, attempt.parents) == (optimum, TREE)
    assert attempt.stop == (Stop.FAILURE if optimum is None else None)


@pytest.mark.parametrize(
    ("stdout", "optimum"), [("optimum 0\n", 0), ("optimum None\n", math.inf), ("", None)]
)
def test_toulbar2s_optimum_is_read(stdout, optimum):
    assert toulbar2.read(Process(1, stdout, "")).optimum == optimum


@pytest.mark.parametrize(
    ("status", "stopped_by", "optimum", "stop"),
    [
        ("optimal", None, 7, None),
        ("infeasible", None, math.inf, None),
        ("feasible", None, None, Stop.FAILURE),
        ("unknown", "memory", None, Stop.MEMORY),
    ],
)
def test_only_a_proof_counts_as_our_answer(status, stopped_by, optimum, stop):
    result = {"status": status, "stopped_by": stopped_by, "cost": 7, "tree": None}
    attempt = ours.read(Process(1, json.dumps(result), ""))
    assert (attempt.optimum, attempt.stop) == (optimum, stop)


@pytest.mark.parametrize(
    ("own", "theirs", "expected"),
    [
        (Attempt(1), Attempt(2), ("met", "2.0x faster")),
        (Attempt(2), Attempt(1), ("MISSED", "2.0x slower")),
        (Attempt(1), Attempt(19), ("MISSED", "19.0x faster")),
        (Attempt(1), Attempt(20), ("met", "20.0x faster")),
        (Attempt(1), Attempt(25, stop=Stop.TIMEOUT), ("met", "over 25.0x faster")),
        (Attempt(2), Attempt(25, stop=Stop.TIMEOUT), ("undecided", "over 12.5x faster")),
        (Attempt(1), Attempt(25, stop=Stop.FAILURE), ("undecided", "only we answer")),
        (Attempt(1, stop=Stop.MEMORY), Attempt(25), ("MISSED", "only the peer answers")),
        (
            Attempt(1, stop=Stop.MEMORY),
            Attempt(25, stop=Stop.TIMEOUT),
            ("undecided", "neither answers"),
        ),
    ],
)
def test_the_target_is_met_only_where_the_times_prove_it(own, theirs, expected):
    assert (verdict(own, theirs), standing(own, theirs)) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize(
    ("caps", "stop"), [(Caps(0.2, 1 << 30), Stop.TIMEOUT), (Caps(60, 1 << 20), Stop.MEMORY)]
)
def test_a_process_is_ended_at_its_cap(caps, stop):
    command = [sys.executable, "-c", "import time; time.sleep(30); print('survived')"]
    process = run_capped(command, caps, {})
    assert (process.stop, process.stdout) == (stop, "")


def triangle_with_a_tail():
    problem = Problem()
    for name in TREE:
        problem.add_variable(name, [0, 1])
    for scope in [("x2", "x0"), ("x2", "x1"), ("x2", "x3"), ("x1", "x3")]:
        problem.add_constraint(scope, [[5, 1], [1, 5]])
    return problem  # of the triangle's three pairs one is equal: 5 + 1 + 1, and 1 for the tail


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_our_agents_take_the_peers_tree_and_a_wrong_optimum_is_an_error(monkeypatch):
    monkeypatch.setattr(ours, "quickest", lambda solve: solve())
    chain = {"x3": None, "x1": "x3", "x2": "x1", "x0": "x2"}  # its root is not the best connected
    peer = Peer("Mistaken", ".xml", lambda file, caps: Attempt(1000, 9, parents=chain))
    (match,) = comparison.matches({"triangle": triangle_with_a_tail}, [peer])
    assert match.on_their_tree.parents == chain
    assert match.by_default.optimum == match.on_their_tree.optimum == 8
    assert comparison.rival_row(match)[-1] == "met, met"
    monkeypatch.setattr(comparison, "matches", lambda *_: [match])
    with pytest.raises(AssertionError, match=r"triangle.*8, 9"):
        comparison.compare({}, [peer], [])


def test_a_peer_that_fails_keeps_its_table_out_of_the_manual():
    peer, broken = Peer("Broken", ".xml", None), Attempt(1, stop=Stop.FAILURE, complaint="no class")
    match = comparison.Match("triangle", peer, broken, Attempt(1, 8), None)
    assert comparison.peer_table(peer, [match], []).gaps == ["Broken failed on triangle: no class"]


def test_a_peer_that_is_not_there_is_left_out_with_a_note(monkeypatch, tmp_path):
    monkeypatch.delenv("DCOP_PEER_FRODO", raising=False)
    monkeypatch.setenv("DCOP_PEER_PYDCOP", str(tmp_path / "pydcop"))
    notes = []
    assert {peer.name for peer in installed_peers(notes.append)} <= {"toulbar2"}
    assert "DCOP_PEER_FRODO" in notes[-2]
    assert "not a command" in notes[-1]


def test_real_files_are_found_at_any_depth(tmp_path):
    (folder := tmp_path / "deep").mkdir()
    written(triangle_with_a_tail(), folder / "example.wcsp")
    ((name, read),) = cases.real(tmp_path).items()
    assert (name, len(read().variables)) == ("example.wcsp", 4)


@pytest.mark.parametrize("pairing", rounds.pairings(7), ids=lambda each: each.algorithm)
def test_both_sides_are_told_the_same_number_of_rounds(pairing):
    agent = ElementTree.fromstring(frodo.agent_description(pairing.modules))
    search = agent.findall("modules/module")[-1]
    assert (search.get("nbrCycles") or search.get("maxNbrIter")) == "7"
    result = solve(
        triangle_with_a_tail(), algorithm=pairing.algorithm, parameters=pairing.parameters
    )
    assert len(result.cost_by_round) == 1 + 7


def test_our_process_gives_its_last_cost_and_its_best(tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "quickest", lambda once: once())
    problem = generate("random", variables=12, values=5, density=0.8)
    file, pairing = written(problem, tmp_path / "problem.xml"), rounds.pairings(9)[-1]
    attempt, best = rounds.play_ours(file, pairing)
    costs = solve(file, algorithm="max-sum", parameters=pairing.parameters).cost_by_round
    assert (attempt.optimum, best) == (costs[-1], min(costs))
    assert best < attempt.optimum
