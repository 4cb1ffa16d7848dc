"""What all the asynchronous searches promise."""

import itertools
import math

import networkx as nx
import pytest
from hypothesis import given

from dcop_actors import FORBIDDEN, generate, solve
from tests.agents.breadth import for_each
from tests.agents.searches import (
    ADOPTS,
    SEARCHES,
    SOFT_ARCS,
    VARIANTS,
    drawn_options,
    enumerated,
    search,
    seeds_for,
)
from tests.agents.traffic import watched
from tests.problems import assert_is_proved, brackets, cases, colouring, examples, repeats, runs

every_search = pytest.mark.parametrize("name", SEARCHES)
# All variants of the multiple-context search report through the same lines.
every_role = pytest.mark.parametrize("name", [*ADOPTS, "b", "ppgcus"])


@examples(20)
@given(case=cases(), run=runs)
@for_each(SEARCHES)
def test_any_problem_that_dpop_takes_is_solved(name, case, run):
    assert_is_proved(solve(case.problem(), **search(name), **run), case)


@pytest.mark.hypothesis  # so that `make test-long` runs it
@every_search
def test_many_orders_of_messages_break_nothing(name, request):
    for seed in seeds_for(name, request.config.getoption("--search-runs") or repeats(16)):
        truth, options = enumerated(seed), drawn_options(name, seed)
        run = watched(truth.problem, **options)
        try:
            assert_is_the_optimum(run.result, truth)
            if name in SOFT_ARCS:
                assert_pruning_is_sound(run, truth)
            if name in VARIANTS:
                most = options["parameters"]["contexts"]
                assert all(len(each.message.contexts) <= most for each in run.of_type("VALUES"))
        except AssertionError as error:
            error.add_note(f"on enumerated({seed}), with {options}")
            raise


def assert_is_the_optimum(result, truth):
    assert result.stopped_by is None
    if truth.optimum == math.inf:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert truth.costs[tuple(result.assignment.values())] == truth.optimum
        assert result.lower_bound == truth.optimum


def assert_pruning_is_sound(run, truth):
    deleted = [(each.agent, each.details["value"]) for each in run.events if each.name == "deleted"]
    assert len(set(deleted)) == len(deleted) == run.result.metrics.counts["deletions"]
    for variable, value in deleted:
        assert truth.least_with(variable, value) > truth.optimum or truth.optimum == math.inf
    floors = {}
    for each in run.of_type("VALUE", "POLL"):
        root = run.positions[each.sender].root
        floors[root] = max(floors.get(root, 0), *each.message.floors)
    assert sum(floors.values()) <= truth.optimum


def test_those_problems_are_of_every_kind():
    truths = [enumerated(seed) for seed in range(60)]
    feasible = [each for each in truths if each.optimum < math.inf]
    assert len(truths) - len(feasible) >= 2
    assert sum(each.costs.max() == math.inf for each in feasible) >= 10
    assert sum((each.costs == each.optimum).sum() > 1 for each in feasible) >= 15
    assert sum((each.costs != each.low_arity_costs).any() for each in truths) >= 10
    assert any(not nx.is_connected(each.problem.constraint_graph()) for each in truths)


@every_role
@pytest.mark.parametrize("kind", ["random", "meetings"])
def test_a_stopped_run_has_bounds_that_narrow_and_the_assignment_behind_one(name, kind):
    if kind == "random":
        problem = generate("random", variables=12, values=4, links=2, seed=3)
    else:
        problem = generate("meetings", people=12, seed=1)  # a maximum, with hard constraints
    optimum, sign = solve(problem).cost, 1 if problem.objective == "min" else -1
    options = search(name, **({"contexts": 2} if name in VARIANTS else {}))
    results = [solve(problem, **options, tree="dfs", max_cycles=n) for n in (1, 15, 80)]
    assert results[0].stopped_by == results[1].stopped_by == "cycles"
    for result in results:
        assert brackets(result.to_dict(), optimum)
        reached = result.upper_bound if sign == 1 else result.lower_bound
        assert result.cost == reached
    proved = [each.lower_bound if sign == 1 else each.upper_bound for each in results]
    proved = [sign * bound for bound in proved if bound is not None]
    assert all(earlier <= later for earlier, later in itertools.pairwise(proved))
    if kind == "random":
        assert results[-1].assignment is not None


@every_role
def test_a_stopped_run_has_the_lower_bound_that_the_root_had_proved(name):
    problem = generate("random", variables=7, links=2, seed=3)
    options = search(name, **({"contexts": 1} if name in VARIANTS else {})) | {"tree": "dfs"}
    whole = solve(problem, **options, schedule="cycles")
    results = (
        solve(problem, **options, max_cycles=whole.metrics.cycles * n // 8) for n in range(1, 8)
    )
    assert any(0 < (each.lower_bound or 0) < whole.cost for each in results)


@every_search
def test_a_parent_need_not_be_a_neighbour(name):
    problem = colouring(nx.cycle_graph(7))
    run = watched(problem, **search(name), tree="min-fill", schedule="random")
    graph = problem.constraint_graph()
    assert any(at.parent not in (None, *graph[each]) for each, at in run.positions.items())
    assert (run.result.status, run.result.cost) == ("optimal", 1)


@every_search
def test_every_agent_hears_that_nothing_is_allowed(name):
    problem = generate("coloring", variables=6, density=1, colors=3, hard=True)
    run = watched(problem, **search(name))
    ends = run.of_type("STOP") + [e for e in run.of_type("VALUES") if not e.message.contexts]
    assert (run.result.status, len(ends)) == ("infeasible", 5)


@every_search
def test_the_largest_costs_stay_exact(name):
    problem = generate("coloring", variables=4, density=1, colors=3)
    problem.add_constraint(["x0", "x1"], lambda a, b: FORBIDDEN // 5 + a + 2 * b)
    problem.add_constraint(["x2", "x3"], lambda a, b: FORBIDDEN // 5 if a == b else math.inf)
    result = solve(problem, **search(name), schedule="random")
    assert (result.status, result.cost) == ("optimal", FORBIDDEN // 5 * 2 + 2)
