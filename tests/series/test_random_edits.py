"""After each of a series of edits, a `Solver` answers as enumeration and a fresh solve do."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Solver, solve
from tests.problems import assert_is_proved, examples, number, runs
from tests.series.edits import Edited
from tests.support.global_problems import every_sum_split

many_seeds = st.integers(0, 10**6)
switching_costs = st.sampled_from([0, 0, 3, 20, 0.5])


def follow(edited, solves, switching_cost, **options):
    """Yield each result, once it is known to be right."""
    plan = None
    with Solver(edited.problem, switching_cost=switching_cost, **options) as solver:
        for _ in range(solves):
            result = solver.solve()
            assert_is_proved(result, edited.case(plan, switching_cost))
            yield result, plan
            plan = result.assignment or plan
            edited.edit()


@pytest.mark.filterwarnings("ignore:nothing of the start")
@pytest.mark.parametrize("algorithm", ["dpop", "auto"])
@examples(30)
@given(many_seeds, runs, switching_costs)
def test_agents_that_follow_changes_stay_exact(algorithm, seed, run, switching_cost):
    edited, options = Edited(seed), run | {"algorithm": algorithm}
    for result, plan in follow(edited, 10, switching_cost, **options):
        start = plan if switching_cost else None
        fresh = solve(edited.problem, start=start, switching_cost=switching_cost, **options)
        assert (result.status, result.cost) == (fresh.status, fresh.cost)
        assert result.assignment == fresh.assignment
        assert (result.tree.width, result.tree.depth) == (fresh.tree.width, fresh.tree.depth)
        sent = result.metrics.messages_by_type
        assert sent.get("UTIL", 0) <= fresh.metrics.messages_by_type.get("UTIL", 0)


@pytest.mark.parametrize("algorithm", ["dpop", "auto"])
@examples(24)
@given(many_seeds, runs, switching_costs)
def test_they_do_with_sums_and_all_different(algorithm, seed, run, switching_cost):
    with every_sum_split():
        list(follow(Edited(seed, with_globals=True), 8, switching_cost, algorithm=algorithm, **run))


@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [
        ("syncbb", {}),
        ("bnb-adopt+", {}),
        ("mb-dpop", {"k": 1}),
        ("bt-idpopf", {}),
        ("auto", {"route": "bounds-then-search"}),
        ("auto", {"route": "prices"}),
    ],
)
@examples(8)
@given(many_seeds, runs, switching_costs, st.booleans())
def test_roles_that_are_run_again_stay_exact(
    algorithm, parameters, seed, run, switching_cost, with_globals
):
    options = run | {"algorithm": algorithm, "parameters": parameters}
    list(follow(Edited(seed, with_globals), 5, switching_cost, **options))


@examples(20)
@given(many_seeds, runs, st.sampled_from(["dsa", "mgm", "gdba"]))
def test_local_search_goes_on_from_where_it_was(seed, run, algorithm):
    edited = Edited(seed)
    with Solver(edited.problem, algorithm=algorithm, parameters={"rounds": 3}, **run) as solver:
        result = solver.solve()
        for _ in range(4):
            before = result.assignment or result.closest["assignment"]
            edited.replace_table()
            result, cost = solver.solve(), edited.case().score(before)
            assert result.cost_by_round[0] == (None if cost is None else number(cost))


def test_the_edits_lead_into_infeasible_stages_and_out_again():
    series = [[each.status for each, _ in follow(Edited(seed), 10, 3)] for seed in range(12)]
    assert any("infeasible optimal" in " ".join(each) for each in series)
    assert any("optimal infeasible" in " ".join(each) for each in series)
