"""A role that is played before the tree is built, and whose best assignment is never lost."""

import json
import signal
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given

from dcop_actors import DeadlockError, Problem, Role, RoleError, TreeRole, check, generate, solve
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.scenario import Settings
from dcop_agents.inference.dpop import Dpop
from tests.problems import SCENARIOS, assert_is_proved, cases, colouring, examples, runs
from tests.support.global_problems import every_sum_split, global_cases
from tests.support.openings import ROUNDS, OpenedDpop, Staying
from tests.support.watching import logged, of_event, replayed

RANDOM = generate("random", variables=9, seed=3)
MAP = SCENARIOS / "colouring.yaml"


def alone(problem=RANDOM, **options):
    """The opening as an algorithm of its own."""
    return solve(problem, algorithm="mgm", parameters={"rounds": ROUNDS}, **options)


def taking(values):
    class Taking(Role):
        needs_tree = False

        async def run(self):
            self.decide(values[self.variable])

    return Taking


def opened_by(opener, solver=Dpop):
    class Opened(solver):
        @classmethod
        def opening(cls, parameters, neighbours, domain_sizes):
            return opener, opener.Parameters()

    return Opened


def prices(**costs):
    problem = Problem()
    for name, own in costs.items():
        problem.add_variable(name, range(len(own)))
        problem.add_constraint([name], own)
    return problem


def stopped_at(phase, problem, algorithm):
    """By an interrupt, which unlike a time limit comes at a known moment."""

    def interrupt(progress):
        if progress.read().phase == phase:
            signal.raise_signal(signal.SIGINT)

    return run_blocking(problem, Settings(algorithm=algorithm), on_phase=interrupt)


@examples(40)
@given(cases() | global_cases(), runs)
def test_an_exact_solver_stays_exact_after_an_opening(case, run):
    with every_sum_split():
        assert_is_proved(solve(case.problem(), algorithm=OpenedDpop, **run), case)


def test_its_traffic_is_apart_and_the_cycle_limit_is_for_the_solver():
    plain, own = solve(RANDOM, algorithm="dpop", schedule="cycles"), alone(schedule="cycles")
    result = solve(RANDOM, algorithm=OpenedDpop, schedule="cycles")
    used = own.metrics
    assert result.to_dict()["opening"] == {
        "name": "Unregistered",
        "cost": own.cost,
        "messages": used.messages,
        "bytes": used.bytes,
        "cycles": used.cycles,
        "nccc": used.nccc,
        "simulated_seconds": None,
    }
    assert result.metrics.messages_by_type == plain.metrics.messages_by_type
    assert (result.tree, result.cost_by_round, plain.opening) == (plain.tree, None, None)

    cut = solve(RANDOM, algorithm=OpenedDpop, max_cycles=1)
    assert (cut.stopped_by, cut.opening, cut.cost) == ("cycles", result.opening, own.cost)


def test_the_solver_starts_from_the_last_decisions():
    _, entries = logged(RANDOM, algorithm=Staying)
    starts = {each["agent"]: each["details"]["value"] for each in of_event(entries, "role")}
    assert starts == alone().assignment


@pytest.mark.parametrize("phase", ["tree", "solve"])
def test_a_later_stop_returns_its_assignment(phase):
    result = stopped_at(phase, RANDOM, OpenedDpop)
    assert (result.stopped_by, result.status) == ("interrupt", "feasible")
    assert result.assignment == alone().assignment


def test_a_stop_within_it_returns_its_best_round():
    class Worsening(Role):
        needs_tree = False

        async def run(self):
            for value in (2, 0, 1):
                self.decide(value)
                self.end_round()
            signal.raise_signal(signal.SIGINT)
            self.end_round()

    result = run_blocking(prices(x=[3, 4, 5]), Settings(algorithm=opened_by(Worsening)))
    assert (result.stopped_by, result.cost, result.tree) == ("interrupt", 3, None)
    assert (result.opening.cost, result.cost_by_round) == (3, None)


def test_a_run_that_the_memory_check_refuses_has_its_assignment():
    problem = colouring(nx.complete_graph(14), colours=10)
    result = solve(problem, algorithm=OpenedDpop, memory_limit="200MiB")
    assert (result.stopped_by, result.assignment) == ("memory", alone(problem).assignment)


def test_without_an_allowed_assignment_a_stop_shows_its_closest():
    problem = prices(x=[0, float("inf")], y=[0, 1])
    result = stopped_at("tree", problem, opened_by(taking({"x": 1, "y": 0})))
    assert (result.status, result.opening.cost) == ("unknown", None)
    assert result.closest["assignment"] == {"x": 1, "y": 0}


@pytest.mark.parametrize("reports", [False, True])
def test_each_component_keeps_the_better_of_the_two_phases(reports):
    class Later(Role):
        async def run(self):
            value = self.decide({"x": 2, "y": 0}[self.variable])
            if reports:
                self.report_assignment({self.variable: value})

    algorithm = opened_by(taking({"x": 0, "y": 1}), Later)
    result = solve(prices(x=[1, 2, 9], y=[1, 5]), algorithm=algorithm)
    assert (result.assignment, result.cost, result.opening.cost) == ({"x": 0, "y": 0}, 2, 6)


class Bounding(Role):
    needs_tree = False

    async def run(self):
        self.decide(1)
        self.report_lower_bound(2)


def test_its_bounds_are_live_during_the_tree_and_count_for_the_result():
    readings = []
    settings = Settings(algorithm=opened_by(Bounding, Staying))
    result = run_blocking(prices(x=[3, 7]), settings, on_phase=lambda p: readings.append(p.read()))
    seen = [(each.phase, each.lower_bound, each.upper_bound) for each in readings]
    assert seen == [("opening", None, None), ("tree", 2, 7), ("solve", 2, 7)]
    assert (result.lower_bound, result.upper_bound) == (2, 7)


def test_an_exact_solver_is_taken_at_its_word_unless_the_opening_did_better():
    class First(Role):
        exact = True

        async def run(self):
            self.decide(0)

    algorithm = opened_by(Bounding, First)
    assert solve(prices(x=[3, 7]), algorithm=algorithm).status == "optimal"
    with pytest.raises(RoleError, match="claimed to be exact, but its opening found 3"):
        solve(prices(x=[7, 3]), algorithm=algorithm)


def test_it_is_shown_the_posed_graph_which_is_built_once():
    seen = []

    class Looking(Dpop):
        @classmethod
        def preferred_tree(cls, neighbours):
            seen.append(neighbours)

        @classmethod
        def opening(cls, parameters, neighbours, domain_sizes):
            seen.extend([neighbours, domain_sizes])

    assert solve(colouring(nx.path_graph(3)), algorithm=Looking).opening is None
    assert seen[0] is seen[1]
    assert seen[1:] == [{"0": {"1"}, "1": {"0", "2"}, "2": {"1"}}, dict.fromkeys("012", 2)]

    problem = prices(**{name: [1, 0] for name in "abcdef"})
    problem.add_sum(dict.fromkeys("abcdef", 1), at_most=2, name="few")
    with every_sum_split():
        solve(problem, algorithm=Looking)
    graph, sizes = seen[-2:]
    assert graph.keys() == sizes.keys() > set("abcdef")
    assert any(name.startswith("few#") for name in graph["a"])


def test_it_is_not_asked_without_a_tree_or_by_a_plan(dcop, write):
    text = """
from dcop_actors import Role
class Failing(Role):
    @classmethod
    def opening(cls, parameters, neighbours, domain_sizes):
        raise ValueError("asked")
    async def run(self):
        self.decide(0)
class Treeless(Failing):
    needs_tree = False
class Older(Failing):
    async def opening(self):
        raise ValueError("asked")
"""
    file = write(text, "opens.py")
    for command, role in [("plan", "Failing"), ("run", "Treeless"), ("run", "Older")]:
        assert dcop(command, MAP, "--algorithm", f"{file}:{role}").exit_code == 0
    run = dcop("run", MAP, "--algorithm", f"{file}:Failing")
    assert (run.exit_code, "Failing.opening failed: ValueError: asked" in run.stderr) == (1, True)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (Bounding, "must return a Role class and its Parameters, or None"),
        ((TreeRole, None), "must return a Role class"),
        ((Bounding, {}), "must return Bounding with its Parameters"),
        ((Dpop, Dpop.Parameters()), "opens with Dpop, whose needs_tree must be False"),
    ],
)
def test_a_wrong_answer_is_explained(answer, words):
    class Wrong(Dpop):
        opening = classmethod(lambda *_: answer)

    with pytest.raises(RoleError, match=words):
        solve(MAP, algorithm=Wrong)


def test_one_that_refuses_the_problem_is_left_out_and_one_that_hangs_is_a_deadlock():
    class Unary(Bounding):
        max_arity = 1

    class Hanging(Role):
        needs_tree, messages = False, Dpop.messages

        async def run(self):
            await self.drain()

    assert solve(MAP, algorithm=opened_by(Unary)).opening is None
    with pytest.raises(DeadlockError, match="never decided"):
        solve(MAP, algorithm=opened_by(Hanging))


def test_logs_the_trace_and_the_summary_show_it(dcop, tmp_path):
    flags = "run", MAP, "--algorithm", "tests.support.openings:OpenedDpop"
    run = dcop(*flags, "--log", "--trace", tmp_path / "t", "--log-file", tmp_path / "log")
    own = alone(MAP)
    assert f"opening    Unregistered, cost {own.cost}, with {own.metrics.messages} m" in run.stdout
    assert len({line.index("clock") for line in run.stderr.splitlines() if "clock" in line}) == 1
    entries = list(map(json.loads, (tmp_path / "log").read_text().splitlines()))
    sent = Counter(each["phase"] for each in of_event(entries, "message"))
    assert (list(sent), sent["opening"]) == (["opening", "tree", "solve"], own.metrics.messages)
    _, rows = replayed(tmp_path / "t")
    assert Counter(row["phase"] for row in of_event(rows, "message")) == sent
    lines = dcop(*flags, "--log-phase", "opening").stderr.splitlines()
    assert {line.split()[1] for line in lines} == {"opening"}


def test_a_check_passes(tmp_path):
    assert check(OpenedDpop, problems=2, folder=tmp_path).problems == 2
