"""A bound on the total prunes `auto`'s search, and does not blind its local search."""

import pytest

from dcop_actors import generate, solve
from dcop_actors.model.problem_access import set_cutoff
from tests.agents.traffic import watched

SIZES = {"bounds-then-search": 11, "bounds-then-dpop": 11, "prices": 6}


def below(limit, variables, values=3, density=0.6):
    problem = generate("random", variables=variables, values=values, density=density, max_cost=100)
    if limit is not None:
        set_cutoff(problem, limit)
    return problem


def run_below(limit_for, route, size):
    """`limit_for` gets the optimum."""
    limit = limit_for(solve(below(None, size), algorithm="dpop").cost)
    return watched(below(limit, size), parameters={"route": route, "room": 0})


@pytest.mark.parametrize("route", SIZES)
@pytest.mark.parametrize(("slack", "status"), [(1, "optimal"), (0, "infeasible")])
def test_a_limit_at_the_optimum_is_still_exact(route, slack, status):
    assert run_below(lambda optimum: optimum + slack, route, SIZES[route]).result.status == status


@pytest.mark.parametrize(("route", "size"), [("bounds-then-search", 14), ("prices", 7)])
def test_a_limit_far_below_the_optimum_spares_the_search(route, size):
    free = run_below(lambda _: None, route, size)
    cut = run_below(lambda best: best * 3 // 4, route, size)
    assert cut.result.status == "infeasible"
    assert len(cut.of_type("BLOCK", "PARTIALS")) < len(free.of_type("BLOCK", "PARTIALS")) / 4


@pytest.mark.slow
def test_local_search_improves_through_solutions_above_the_limit():
    recipe = {"variables": 50, "values": 6, "density": 0.6}
    options = {"parameters": {"room": 1 << 26}, "max_cycles": 1500, "tree": "dfs"}
    free = solve(below(None, **recipe), **options)
    assert free.cost + 1 < free.opening.cost
    assert solve(below(free.cost + 1, **recipe), **options).cost == free.cost
    assert solve(below(free.cost, **recipe), **options).closest["assignment"] == free.assignment
