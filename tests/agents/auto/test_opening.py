import networkx as nx
import pytest
from hypothesis import given

from dcop_actors import check, generate, solve
from dcop_actors.model.effort import Halted
from dcop_actors.runs import run_blocking
from dcop_actors.runtime.scenario import Settings
from dcop_agents.auto import opening, role
from dcop_agents.auto.opening import Opening
from dcop_agents.auto.role import Auto
from tests.agents.auto.portfolio.orders import Tangle, tangle_seeds
from tests.problems import SCHEDULES, assert_is_proved, cases, examples, repeats, runs

MEETINGS = {"people": 20, "meetings": 45}


def opened(problem, sweeps=90, **options):
    return solve(problem, algorithm=Opening, parameters={"sweeps": sweeps}, **options)


def sweeps_on(graph):
    answer = Auto.opening(Auto.Parameters(), nx.relabel_nodes(graph, str).adj, {})
    return answer and answer[1].sweeps


def test_it_passes_the_check(tmp_path):
    check(Opening, parameters={"sweeps": 9}, problems=repeats(10), folder=tmp_path)


@examples(30)
@given(tangle_seeds)
def test_once_allowed_it_stays_so_and_only_gets_cheaper(seed):
    _, *costs = opened(Tangle(seed).problem, 12).cost_by_round
    allowed = costs[costs.count(None) :]
    assert allowed == sorted(allowed, reverse=True)


@pytest.mark.parametrize("seed", range(3))
def test_it_schedules_meetings_that_leave_little_slack(seed):
    assert opened(generate("meetings", **MEETINGS, seed=seed)).status == "feasible"


@pytest.mark.parametrize("without", ["merging", "weights"])
def test_it_needs_both_merging_and_weights_for_that(without, monkeypatch):
    if without == "merging":
        monkeypatch.setattr(opening, "SMALL_ENTRIES", 0)
    else:
        monkeypatch.setattr(opening._Descent, "_weighted_counts", lambda _, costs: costs)
    problems = (generate("meetings", **MEETINGS, seed=seed) for seed in range(3))
    assert any(opened(problem, 30).status == "unknown" for problem in problems)


def test_with_nothing_broken_it_ends_after_one_round():
    first, last = opened(generate("random", variables=30)).cost_by_round
    assert last < first


def test_it_gives_up_after_its_sweeps():
    result = opened(generate("coloring", variables=5, density=1, hard=True), 12)
    assert (result.status, len(result.cost_by_round)) == ("unknown", 1 + 12 // 3)


def test_it_is_the_same_under_every_schedule():
    problem = generate("meetings", people=10, meetings=20)
    assert len({str(opened(problem, schedule=each).assignment) for each in SCHEDULES}) == 1


def test_only_a_slow_tree_is_worth_an_opening_and_only_a_tangled_one_a_search():
    assert sweeps_on(nx.gnm_random_graph(40, 80, seed=0)) is None
    assert sweeps_on(nx.path_graph(5000)) == 0
    assert sweeps_on(nx.gnm_random_graph(200, 1000, seed=0)) > 50


def test_a_run_that_is_stopped_as_its_tree_begins_has_a_schedule():
    def stop(progress):
        if progress.read().phase == "tree":
            raise Halted

    problem = generate("meetings", people=60, meetings=120)
    result = run_blocking(problem, Settings(), on_phase=stop)
    assert (result.status, result.tree) == ("feasible", None)
    assert result.cost == result.opening.cost == problem.cost(result.assignment)


@examples(20)
@given(cases(), runs)
def test_after_an_opening_auto_is_still_exact(case, options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(role, "_QUICK_TREE", 0)
        patch.setattr(role, "min_fill_work", lambda _, enough: enough)
        parameters = {"route": "bounds-then-search"}
        result = solve(case.problem(), parameters=parameters, **options)
    assert result.opening is not None
    assert_is_proved(result, case)
