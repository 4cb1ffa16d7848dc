"""Every built-in algorithm, on problems with private constraints."""

import itertools

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Role, Solver, solve
from dcop_actors.runtime.plugins.declarations import refusal
from dcop_actors.runtime.plugins.registry import installed_roles
from tests.agents.breadth import for_each
from tests.agents.traffic import watched
from tests.problems import assert_is_proved, assignments, brackets, examples, number, runs, seeds
from tests.support.global_problems import every_sum_split
from tests.support.private_problems import any_private_cases, asymmetric, dilemma

ROLES = {name: role for name, role in installed_roles()[0].items() if issubclass(role, Role)}
EXACT = [name for name, role in ROLES.items() if role.exact]
IN_ROUNDS = [n for n, role in ROLES.items() if not (role.needs_tree or role.runs_until_stopped)]
ENDLESS = [name for name, role in ROLES.items() if role.runs_until_stopped]


@examples(16)
@given(any_private_cases, runs, st.data())
@for_each(EXACT)
def test_exact_algorithms_find_the_optimum_of_the_sum(algorithm, case, run, data):
    if refusal(ROLES[algorithm], problem := case.problem()) is not None:
        return
    start = data.draw(st.none() | st.sampled_from(assignments(case.domains)))
    assert_is_proved(solve(problem, algorithm=algorithm, start=start, **run), case)


@examples(20)
@given(any_private_cases, runs)
@for_each(["dpop", "bounds-then-dpop", "bounds-then-search", "prices"])
def test_every_route_of_auto_finds_it_also_with_partial_sums(route, case, run):
    with every_sum_split():
        assert_is_proved(solve(case.problem(), parameters={"route": route}, **run), case)


def assert_is_true(result, case):
    if result.assignment is not None:
        assert result.assignment.keys() == case.domains.keys()
        assert result.cost == number(case.score(result.assignment))
    if result.status in ("optimal", "infeasible"):
        assert_is_proved(result, case)


@examples(16)
@given(any_private_cases, runs, st.integers(1, 3))
@for_each([n for n in ROLES if n not in EXACT + IN_ROUNDS + ENDLESS])
def test_approximate_inference_gives_true_bounds(algorithm, case, run, r):
    result = solve(case.problem(), algorithm=algorithm, parameters={"r": r}, **run)
    assert_is_true(result, case)
    assert (optimum := case.optimum()) is None or brackets(result.to_dict(), number(optimum))


@examples(16)
@given(any_private_cases, runs, st.booleans())
@for_each(IN_ROUNDS)
def test_the_rounds_have_their_true_costs(algorithm, case, run, anytime):
    parameters = {"rounds": 6, "anytime": anytime}
    run = {key: value for key, value in run.items() if key != "tree"}
    result = solve(case.problem(), algorithm=algorithm, parameters=parameters, **run)
    assert_is_true(result, case)
    best = min if case.objective == "min" else max
    costs = [cost for cost in result.cost_by_round if cost is not None]
    assert result.cost == pytest.approx(best(costs, default=None))


@examples(16)
@given(any_private_cases, seeds)
@for_each(ENDLESS)
def test_roles_without_rounds_give_true_costs(algorithm, case, seed):
    run = {"schedule": "cycles", "max_cycles": 20, "seed": seed}
    assert_is_true(solve(case.problem(), algorithm=algorithm, **run), case)


@pytest.mark.parametrize("algorithm", sorted({*IN_ROUNDS, *ENDLESS} - {"acls", "mcs-mgm"}))
def test_through_keepers_no_local_search_is_selfish(algorithm):
    limit = {"schedule": "cycles", "max_cycles": 300} if algorithm in ENDLESS else {}
    result = solve(dilemma(), algorithm=algorithm, start={"a": "defect", "b": "defect"}, **limit)
    assert (result.cost, result.assignment) == (4, {"a": "help", "b": "help"})


@pytest.mark.parametrize("algorithm", ["mgm", "mgm2"])
@examples(10)
@given(seeds)
def test_mgm_never_worsens_and_ends_where_no_single_move_helps(algorithm, seed):
    problem = asymmetric(nx.gnm_random_graph(7, 12, seed=seed), seed=seed)
    result = solve(problem, algorithm=algorithm, seed=seed, parameters={"rounds": 30})
    assert all(one >= next for one, next in itertools.pairwise(result.cost_by_round))
    moves = ({**result.assignment, name: at} for name in problem.variables for at in range(3))
    assert min(map(problem.cost, moves)) == result.cost


@pytest.mark.parametrize("algorithm", ["dpop", "auto", "bnb-adopt+"])
def test_a_solver_follows_constraints_that_become_private_and_change(algorithm):
    problem = asymmetric(nx.empty_graph(3))
    problem.add_constraint(["x0", "x1"], lambda a, b: (a + 2 * b + 1) % 3, name="c")
    edits = [
        lambda: None,
        lambda: problem.set_constraint("c", ["x0", "x1"], lambda a, b: 5 - a - b, owner="p0"),
        lambda: problem.set_constraint("c", ["x0", "x1"], lambda a, b: 3 + a - b),
        lambda: problem.set_constraint("d", ["x1", "x2"], lambda b, c: 4 * b - c, owner="cleo"),
        lambda: problem.narrow_domain("x1", [1, 2]),
        lambda: problem.set_constraint("c", ["x0", "x1"], lambda a, b: 3 + a - b, owner="p1"),
        lambda: problem.remove_constraint("d"),
        lambda: problem.remove_variable("x0"),
    ]
    with Solver(problem, algorithm=algorithm) as solver:
        for edit in edits:
            edit()
            domains = {name: each.domain for name, each in problem.variables.items()}
            result = solver.solve()
            assert result.assignment.keys() == domains.keys()
            assert result.status == "optimal"
            assert result.cost == min(map(problem.cost, assignments(domains)))


@pytest.mark.parametrize("algorithm", ["dcte", "dmcte", "bt-dpop", "dimctef"])
def test_a_cluster_does_not_send_its_child_a_private_table(algorithm):
    problem = asymmetric(nx.empty_graph(2))
    problem.add_constraint(["x0", "x1"], lambda a, b: a != b)
    problem.add_constraint("x0", [700, 300, 500], owner="p0")
    run = watched(problem, algorithm=algorithm, root="x0")
    down = [each.message for each in run.of_type("CF") if each.sender == "x0"]
    assert down
    assert all(table.maximum() < 300 for each in down for table in each.functions)
    assert (run.result.status, run.result.cost) == ("optimal", 300)


@pytest.mark.parametrize("algorithm", ["dcte", "dimctef"])
def test_what_a_cluster_keeps_from_its_children_still_reaches_the_root(algorithm):
    """Only under some schedules does a node send up and down at once."""
    problem = asymmetric(nx.empty_graph(4))
    for other in ("x0", "x2", "x3"):
        problem.add_constraint(["x1", other], lambda a, b: a != b)
    problem.add_constraint("x1", [7, 5, 3], owner="p1")
    for seed in range(12):
        result = solve(problem, algorithm=algorithm, root="x0", schedule="random", seed=seed)
        assert (result.status, result.cost) == ("optimal", 3)


@pytest.mark.parametrize("algorithm", ["auto", "mgm"])
def test_events_change_private_constraints(algorithm, write):
    scenario = write("""
objective: min
agents: [ann, ben, cleo]
domains: {d: {values: [0 .. 2]}}
variables: {a: {domain: d, agent: ann}, b: {domain: d, agent: ben}}
constraints:
  hers: {type: intention, function: a + 3 * b, owner: ann}
switching_cost: 1
events:
  - id: wish
    actions:
      - type: set_constraint
        name: theirs
        constraint: {type: intention, function: 5 * (2 - b), owner: cleo}
  - id: doubt
    actions: [{type: remove_constraint, name: theirs}]
""")
    stages = solve(scenario, algorithm=algorithm).stages
    assert [(each["cost"], each["assignment"]["b"]) for each in stages] == [(0, 0), (7, 2), (1, 0)]


def test_max_sum_looks_past_the_present_values_of_a_private_table():
    problem = asymmetric(nx.empty_graph(2))
    problem.add_constraint(["x0", "x1"], [[5, 9, 9], [9, 9, 9], [9, 9, 0]], owner="p0")
    start = {"x0": 0, "x1": 0}
    assert solve(problem, algorithm="mgm", start=start).cost == 5
    assert solve(problem, algorithm="max-sum", start=start).cost == 0
