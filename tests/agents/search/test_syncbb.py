from hypothesis import given

from dcop_actors import generate, solve
from tests.problems import cases, examples, runs


@examples(60)
@given(cases(), runs)
def test_it_finds_the_optimum_of_enumeration(case, options):
    result = solve(case.problem(), algorithm="syncbb", **options)
    best = case.optimum()
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or case.score(result.assignment) == best


def test_when_stopped_it_returns_the_best_solution_so_far():
    problem = generate("random", variables=9, seed=3)
    options = {"algorithm": "syncbb", "tree": "dfs"}
    results = [solve(problem, max_cycles=cycles, **options) for cycles in range(20, 400, 45)]
    costs = [result.cost for result in results]
    assert {result.status for result in results} == {"feasible"}
    assert costs == sorted(costs, reverse=True)
    assert costs[0] > costs[-1] >= solve(problem).cost


def test_the_bound_prunes():
    problem = generate("coloring", variables=16, graph="grid")
    assert solve(problem, algorithm="syncbb").metrics.messages_by_type["PATH"] < 1000


def test_every_agent_hears_of_the_end():
    problem = generate("random", variables=6)
    assert solve(problem, algorithm="syncbb").metrics.messages_by_type["STOP"] == 5
