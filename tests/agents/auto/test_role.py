import itertools
import json
import subprocess

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, generate, solve
from dcop_actors.model.problem_access import constraints_of
from dcop_agents.auto import leader, proof, role, survey, tree_effort
from tests.agents.traffic import watched
from tests.problems import (
    SCENARIOS,
    assert_is_proved,
    brackets,
    cases,
    colouring,
    examples,
    runs,
    seeds,
)
from tests.support.toulbar2 import toulbar2_optima
from tests.support.watching import COMMAND

SEARCH = {"route": "bounds-then-search"}
rooms = st.sampled_from([None, 0, 20_000, 60_000])


@pytest.fixture
def feeble(monkeypatch):
    """So little effort that even a small problem takes several steps, and searches break off."""
    monkeypatch.setattr(leader, "_FIRST_TICKS", 1)


def warehouses(seed, count=12, stores=14):
    """Open warehouses, and serve each store from an open one."""
    generator, problem = np.random.default_rng(seed), Problem()
    for at in range(count):
        problem.add_variable(f"w{at}", [0, 1])
        problem.add_constraint([f"w{at}"], [0, int(generator.integers(200, 400))])
    for store in (f"s{at}" for at in range(stores)):
        problem.add_variable(store, range(count))
        problem.add_constraint([store], generator.integers(0, 500, count))
        for at in range(count):
            problem.add_constraint([f"w{at}", store], {(0, at): np.inf}, default=0)
    return problem


def cheapest_opening(problem, count=12):
    """By trying each set of warehouses, with each store at its cheapest open one."""
    unary = {c.scope[0]: c.table.costs for c in constraints_of(problem) if len(c.scope) == 1}
    serving = np.array([costs for name, costs in unary.items() if name[0] == "s"])
    opening = np.array([unary[f"w{at}"][1] for at in range(count)])
    sets = map(np.array, list(itertools.product([False, True], repeat=count))[1:])
    return min(opening[each].sum() + serving[:, each].min(axis=1).sum() for each in sets)


@examples(50)
@given(cases(), rooms, runs)
def test_the_search_matches_enumeration(case, room, options):
    result = solve(case.problem(), parameters={**SEARCH, "room": room}, **options)
    assert_is_proved(result, case)


@examples(30)
@given(cases(), rooms, runs, st.sampled_from([0, 2, 5]))
def test_constraints_too_large_to_shift_or_join_are_still_counted(case, room, options, small):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(survey, "SMALL_ENTRIES", small)
        result = solve(case.problem(), parameters={**SEARCH, "room": room}, **options)
    assert_is_proved(result, case)


@examples(24)
@given(cases(), runs, st.sampled_from([0, 20_000]))
def test_with_no_room_for_a_copy_of_the_constraints_it_searches_without(case, options, room):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof, "_UNCOUNTED_BYTES", 0)
        run = watched(case.problem(), parameters={**SEARCH, "room": room}, **options)
    assert_is_proved(run.result, case)
    assert room or not run.of_type("FUNCTIONS", "PURSE")


@examples(20)
@given(cases(), runs)
def test_bounds_before_dpop_match_enumeration(case, options):
    parameters = {"route": "bounds-then-dpop", "room": 0}
    assert_is_proved(solve(case.problem(), parameters=parameters, **options), case)


def test_searches_of_several_steps_agree_with_toulbar2(feeble, dcop, tmp_path):
    recipes = [
        ("random", "variables=13", "values=3", "density=0.6", "max_cost=100"),
        ("random", "variables=24", "values=2", "links=2", "costs=mixed"),
        ("coloring", "variables=14", "density=0.5", "max_weight=9"),
        ("coloring", "variables=16", "density=0.4", "hard=true"),
        ("meetings", "people=8", "meetings=7", "slots=5"),
    ]
    files, results = [], []
    for seed, (kind, *pairs) in enumerate(recipes):
        made = tmp_path / f"{seed}.yaml"
        dcop("generate", kind, *(f"--set={pair}" for pair in pairs), "--seed", seed, "-o", made)
        files.append(made.with_suffix(".wcsp"))
        dcop("convert", made, files[-1])
        schedule = ("async", "cycles", "random")[seed % 3]
        results.append(solve(files[-1], parameters={**SEARCH, "room": 0}, schedule=schedule))
    optima = toulbar2_optima(files)
    assert [result.cost for result in results] == optima
    assert {result.status for result in results} == {"optimal", "infeasible"}
    assert max(len(result.iterations) for result in results) > 2
    for result, optimum in zip(results, optima, strict=True):
        assert optimum is None or all(brackets(step, optimum) for step in result.iterations)


def test_shifting_lifts_the_bound_on_warehouses_to_near_their_optimum():
    problem = warehouses(seed=0)
    run, optimum = watched(problem, parameters={**SEARCH, "room": 2**20}), cheapest_opening(problem)
    assert (run.result.status, run.result.cost) == ("optimal", optimum)
    assert run.of_type("PURSE")
    assert run.result.iterations[0]["lower_bound"] > 0.95 * optimum


def test_the_default_is_dpop_with_the_same_messages_where_that_is_quick():
    auto, dpop = (watched(SCENARIOS / "meetings.yaml", algorithm=name) for name in (None, "dpop"))
    assert (auto.result.algorithm, auto.result.parameters["route"]) == ("auto", "dpop")
    assert [each.message for each in auto.sent] == [each.message for each in dpop.sent]


@pytest.mark.parametrize(
    ("variables", "limit", "route"),
    [
        (9, "4GiB", "dpop"),
        (10, "4GiB", "bounds-then-dpop"),
        (10, "100MiB", "bounds-then-search"),
        (20, "4GiB", "bounds-then-search"),
    ],
)
def test_the_route_follows_the_work_and_the_memory(variables, limit, route):
    # The largest UTIL has 8 ** (variables - 1) bytes: 16 MiB, 128 MiB and far more.
    result = solve(colouring(nx.complete_graph(variables), 8), memory_limit=limit, max_cycles=0)
    assert result.parameters["route"] == route


def test_a_wide_problem_that_hard_constraints_make_sparse_goes_to_dpop():
    problem = Problem()
    for at in range(30):
        problem.add_variable(f"v{at}", range(8))
        problem.add_constraint([f"v{at}"], [(value - at) % 8 for value in range(8)])
    for pair in itertools.combinations(problem.variables, 2):
        problem.add_constraint(pair, np.where(np.eye(8), 0, np.inf))
    result = solve(problem, memory_limit="200MiB")
    assert (result.parameters["route"], result.tree.width) == ("dpop", 29)
    assert result.cost == min(sum((value - at) % 8 for at in range(30)) for value in range(8))


@examples(16)
@given(seeds, st.integers(0, 400), st.sampled_from(["dpop", "bounds-then-search"]))
def test_stopped_at_any_cycle_it_has_an_assignment_and_true_bounds(seed, cycles, route):
    problem = generate("random", variables=9, values=3, density=0.6, seed=seed)
    cycles = cycles % 16 if route == "dpop" else cycles
    result = solve(problem, parameters={"route": route, "room": 0}, max_cycles=cycles)
    optimum = solve(problem, algorithm="syncbb").cost
    assert result.lower_bound <= optimum <= result.upper_bound == problem.cost(result.assignment)


@pytest.mark.parametrize(
    ("sizes", "limit", "cycles"),
    [
        ("variables=16 values=10 density=0.9", "24MiB", 5000),
        pytest.param(
            *("variables=600 links=3", "48MiB", 20000),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["large tables", "long separators"],
)
def test_a_problem_far_too_wide_stays_within_a_small_limit(sizes, limit, cycles, dcop, tmp_path):
    file = tmp_path / "wide.yaml"
    dcop("generate", "random", *(f"--set={pair}" for pair in sizes.split()), "-o", file)
    command = [*COMMAND, "run", file, "--json", "--memory-limit", limit, f"--max-cycles={cycles}"]
    # On this route the search is not kept waiting, however far off its proof is.
    command += ["--set=route=bounds-then-dpop", "--set=steps=99"]
    result = json.loads(subprocess.run(command, capture_output=True).stdout)
    assert result["stopped_by"] in ("cycles", None)
    assert result["metrics"]["messages_by_type"]["SEARCHED"] > 15
    assert result["lower_bound"] <= result["cost"]


def test_a_tangled_graph_gets_the_quick_tree_unless_another_is_named():
    def tree_of(graph, **options):
        return solve(colouring(graph), max_cycles=0, **options).tree.name

    tangled = nx.complete_multipartite_graph(*[1] * 2, 35, 70)
    assert tree_of(tangled) == "dfs"
    assert tree_of(nx.ladder_graph(100)) == "min-fill"
    assert tree_of(tangled, tree="min-fill") == "min-fill"


@pytest.mark.parametrize("seed", range(20))
def test_chains_go_as_if_eliminated_one_by_one_by_least_degree(seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(40, 45 + 2 * seed, seed), str)
    left = tree_effort._without_chains(graph.adj)
    while graph and graph.degree(name := min(graph, key=graph.degree)) <= 2:
        graph.add_edges_from(itertools.combinations(graph[name], 2))
        graph.remove_node(name)
    assert left == {name: set(others) for name, others in graph.adjacency()}


def test_much_work_on_soft_tables_that_fit_needs_no_closer_estimate(monkeypatch):
    monkeypatch.setattr(role, "_QUICK_WORK", 1)
    monkeypatch.delattr(role, "dpop_cost")
    problem = generate("random", variables=6, values=3, density=0.6)
    assert solve(problem).parameters["route"] == "bounds-then-dpop"


def test_hard_constraints_can_make_the_work_quick(monkeypatch):
    monkeypatch.setattr(role, "_QUICK_WORK", 8**7)
    problem = colouring(graph := nx.complete_graph(7), 8)
    for pair in graph.edges:
        problem.require(list(map(str, pair)), np.eye(8, dtype=bool))
    assert solve(problem).parameters["route"] == "dpop"


def test_one_seed_gives_one_run_under_every_schedule(feeble):
    problem = generate("random", variables=12, values=3, density=0.6)
    results = [
        solve(problem, parameters={**SEARCH, "room": 30_000}, schedule=schedule)
        for schedule in ("async", "cycles", "random")
    ]
    assert len({(str(each.assignment), each.metrics.messages) for each in results}) == 1


def test_a_constraint_may_have_as_many_variables_as_a_table_can():
    problem = colouring(nx.complete_graph(4), 3)
    names = [f"fixed{at}" for at in range(59)]
    for name in names:
        problem.add_variable(name, [0])
    costs = {(0,) * 59 + (value,): cost for value, cost in enumerate([5, 2, np.inf])}
    problem.add_constraint([*names, "0"], costs)
    for route in (None, "bounds-then-search"):
        assert solve(problem, parameters={"route": route}, tree="dfs").cost == 1 + 2


def test_a_search_that_is_stopped_with_nothing_allowed_has_the_closest_that_it_came():
    problem = Problem()
    for name in range(14):
        problem.add_variable(name, range(13))
    for pair in itertools.combinations(range(14), 2):
        problem.require(pair, ~np.eye(13, dtype=bool))
    result = solve(problem, parameters={"route": "bounds-then-search"}, max_cycles=1000)
    assert (result.status, len(result.closest["broken"])) == ("unknown", 1)
