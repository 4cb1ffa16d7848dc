"""The roles beside the papers' sweep files, on which figures in the manual rest."""

import pytest

from dcop_actors import generate, solve
from tests.problems import SCENARIOS


def variant(name):
    return str(SCENARIOS / "papers" / name)


@pytest.mark.parametrize("seed", range(3))
def test_on_random_costs_the_papers_filter_saves_more_than_the_senders(seed):
    problem = generate("random", variables=12, unary=12, values=6, max_cost=9, seed=seed)
    results = [
        solve(problem, algorithm=variant(f"fewer_filters.py:{name}"), tree="dfs")
        for name in ("PapersFilter", "SendersFilter", "NoFilter")
    ]
    assert {(each.status, each.cost) for each in results} == {("optimal", solve(problem).cost)}
    papers, senders, unfiltered = (each.metrics.total_entries for each in results)
    assert papers < senders < unfiltered


@pytest.mark.parametrize("schedule", ["async", "cycles", "random"])
@pytest.mark.parametrize(
    ("algorithm", "name"), [("bnb-adopt+fdac", "Fdac"), ("bnb-adopt+fdac-mr", "FdacMr")]
)
def test_deleting_after_stop_keeps_the_optimum_and_deletes_more(algorithm, name, schedule):
    problem = generate("random", values=10, density=0.3, costs="mixed", seed=3)
    plain, later = (
        solve(problem, algorithm=each, tree="dfs", schedule=schedule)
        for each in (algorithm, variant(f"after_stop.py:{name}"))
    )
    assert (later.status, later.cost) == ("optimal", plain.cost)
    assert plain.metrics.counts["deletions"] < later.metrics.counts["deletions"] <= 90
