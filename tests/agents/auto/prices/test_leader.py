import contextlib
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from dcop_actors import FORBIDDEN, Problem, RoleError, solve
from dcop_agents.auto.prices.leader import PricesLeader
from tests.problems import SCHEDULES, assert_is_proved, brackets, cases, examples, seeds
from tests.support.global_problems import global_cases

ROOMS = st.sampled_from([0, 10**9])  # with none, no counter is traced


def by_prices(problem, room=10**9, **options):
    return solve(problem, parameters={"route": "prices", "room": room}, **options)


@contextlib.contextmanager
def one_poor_repair():
    """On small problems repair finds every optimum, and would hide a search that loses some."""
    repair = PricesLeader._repair

    async def once(self, number, sweeps):
        if number == 1:
            await repair(self, number, 1)

    with mock.patch.object(PricesLeader, "_repair", once):
        yield


@examples(100)
@given(global_cases(most_variables=7) | cases(), ROOMS, st.sampled_from(SCHEDULES), seeds)
def test_it_proves_what_enumeration_finds(case, room, schedule, seed):
    with one_poor_repair() if seed % 3 else contextlib.nullcontext():
        result = by_prices(case.problem(), room, schedule=schedule, seed=seed)
    assert_is_proved(result, case)
    if result.cost is not None:
        assert all(brackets(each, result.cost) for each in result.iterations)


def highs(costs, loads, capacities):
    """The optimum of an assignment of tasks, by a solver that shares no code with ours."""
    tasks, robots = costs.shape
    once = LinearConstraint(np.kron(np.eye(tasks), np.ones(robots)), 1, 1)
    within = LinearConstraint(np.hstack([np.diag(row) for row in loads]), ub=capacities)
    return round(milp(costs.ravel(), constraints=[once, within], integrality=1, bounds=(0, 1)).fun)


def allocation(tasks, robots, seed):
    random = np.random.default_rng(seed)
    costs, loads = random.integers(10, 50, (tasks, robots)), random.integers(5, 25, (tasks, robots))
    capacities = loads.sum(axis=0) * 4 // (5 * robots)
    problem = loose_problem(tasks, robots)
    for task, own in enumerate(costs):
        problem.add_constraint(task, own)
    for robot, capacity in enumerate(capacities):
        terms = {task: {robot: load} for task, load in enumerate(loads[:, robot])}
        problem.add_sum(terms, at_most=capacity, name=f"robot {robot}")
    return problem, highs(costs, loads, capacities)


def loose_problem(variables, values):
    problem = Problem()
    for name in range(variables):
        problem.add_variable(name, range(values))
    return problem


def without(*stages):
    async def nothing(*_):
        return 0

    return mock.patch.multiple(PricesLeader, **dict.fromkeys(stages, nothing))


def bounds_after(steps, problem):
    """The run is cut by counting steps, so that no test depends on the machine's speed."""
    run_step, found = PricesLeader._step, []

    async def step(self, number, sweeps):
        await run_step(self, number, sweeps)
        if number == steps or self._best.is_proved:
            found.extend((self._best.lower_bound, self._best.cost))
            raise InterruptedError

    with (
        mock.patch.object(PricesLeader, "_step", step),
        pytest.raises(RoleError, match="Interrupted"),
    ):
        by_prices(problem)
    return found


@pytest.mark.parametrize("seed", range(2))
def test_auto_takes_this_route_with_no_tree_and_proves_what_highs_does(seed):
    problem, optimum = allocation(30, 6, seed)
    result = solve(problem)
    assert (result.status, result.cost) == ("optimal", optimum)
    assert (result.parameters["route"], result.tree) == ("prices", None)


def test_prices_and_repair_alone_come_close_from_both_sides():
    problem, optimum = allocation(60, 6, 0)
    with without("_shift", "_search"):
        lower, upper = bounds_after(5, problem)
    assert 0.97 * optimum <= lower <= optimum <= upper <= 1.03 * optimum


def test_shifting_knows_that_only_whole_amounts_fit():
    problem = loose_problem(12, 2)
    for name in range(12):
        problem.add_constraint(name, [100, 0])
    problem.add_sum({name: 10 + name % 2 for name in range(12)}, at_most=39)
    with without("_search"):
        assert bounds_after(6, problem)[0] == 900
    with without("_shift", "_search"):
        assert bounds_after(6, problem)[0] <= 810  # as if 3.9 could be taken


def overfull():
    problem = loose_problem(60, 10)
    for name in range(60):
        problem.add_constraint(name, [(name * value) % 47 for value in range(10)])
    for value in range(10):
        problem.add_sum({name: {value: 1} for name in range(60)}, at_most=6 - (value == 0))
    return problem


def crowded_mornings():
    problem = loose_problem(30, 40)
    for name in range(13):
        problem.require(name, lambda slot: slot < 12)
    problem.add_all_different(range(30))
    return problem


@pytest.mark.parametrize("make", [overfull, crowded_mornings])
def test_counting_arguments_need_no_search(make):
    with without("_shift", "_search"):
        assert bounds_after(3, make())[0] == FORBIDDEN


def test_a_stopped_run_gives_the_assignment_that_broke_the_fewest():
    problem = loose_problem(40, 2)
    for name in range(20):
        problem.require(name, lambda value: value == 1)
    amounts = np.random.default_rng(0).integers(10**6, 10**7, 40)
    problem.add_sum(dict(enumerate(amounts)), equals=amounts[:30].sum() + 1, name="exact")
    result = by_prices(problem, max_cycles=500)
    assert (result.status, result.closest["broken"]) == ("unknown", ["exact"])


def test_a_sweep_of_one_sum_sends_one_message_for_each_variable():
    def totals_sent(count):
        problem = loose_problem(count, 2)
        problem.add_sum(range(count), at_most=count // 3)
        return by_prices(problem).metrics.messages_by_type["TOTALS"]

    assert totals_sent(200) <= 10.5 * totals_sent(20)


def test_the_outcome_is_the_same_under_every_schedule():
    problem, _ = allocation(10, 3, 3)
    results = [by_prices(problem, schedule=schedule, seed=5) for schedule in SCHEDULES]
    assert len({str((each.assignment, each.iterations)) for each in results}) == 1


def test_a_function_is_asked_for_few_of_its_tuples():
    calls, problem = set(), loose_problem(24, 2)

    def simulate(*values):
        calls.add(values)
        return sum(value != at % 2 for at, value in enumerate(values)) / 4

    problem.add_function(range(24), simulate, bounds=(0, 6))
    result = solve(problem)
    assert (result.status, result.cost) == ("optimal", 0)
    assert len(calls) < 500


def test_a_run_that_is_stopped_scores_its_function_all_the_same():
    problem = loose_problem(30, 3)
    problem.add_function(range(30), lambda *values: abs(sum(values) - 20.5))
    result = solve(problem, max_cycles=1000)
    assert (result.stopped_by, result.cost) == ("cycles", 0.5)


def test_rising_penalties_lead_out_of_dead_ends():
    size, problem = 12, loose_problem(144, 12)
    for at in range(size):
        problem.add_all_different(range(at * size, (at + 1) * size))
        problem.add_all_different(range(at, size * size, size))
    for name in range(size * size):
        problem.add_constraint(name, [name * value % 5 for value in range(size)])
    with without("_bid", "_prove_by_counting", "_shift", "_search"):
        assert bounds_after(4, problem)[1] < FORBIDDEN
