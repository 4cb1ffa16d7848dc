"""Roles that run until stopped get the best assignment that stood, and a curve."""

import itertools
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import DcopError, InputError, Problem, Role, RoleError, solve
from dcop_actors.runtime.scoring.moments import MOST_POINTS
from tests.problems import SCENARIOS, cases, examples, seeds
from tests.support.global_problems import global_cases


def following(plan, step=1, **declared):
    """A role whose agents each take the next of their values at every step, and then stay."""

    async def run(self):
        for value in plan[self.variable]:
            self.decide(value)
            await self.sleep(step)
        while True:
            await self.sleep(step)

    fields = {"needs_tree": False, "runs_until_stopped": True, "run": run} | declared
    return type("Following", (Role,), fields)


def pair(costs, objective="min"):
    problem = Problem(objective=objective)
    for name in "ab":
        problem.add_variable(name, range(len(costs)))
    problem.add_constraint(["a", "b"], costs)
    return problem


DIAGONAL = pair([[7, 0, 0], [0, 3, 0], [0, 0, 9]])
TOGETHER = {"a": [0, 1, 2], "b": [0, 1, 2]}


@pytest.mark.parametrize("limit", [{"max_cycles": 5}, {"max_simulated": 5}])
def test_the_best_moment_is_the_result_and_moves_at_one_moment_count_as_one(limit):
    result = solve(DIAGONAL, algorithm=following(TOGETHER), **limit)
    assert (result.status, result.cost, result.assignment) == ("feasible", 3, {"a": 1, "b": 1})
    assert result.cost_by_time == [[0, 7], [1, 3], [2, 9]]
    assert result.cost_by_round is None


def test_a_role_that_does_not_declare_it_gets_its_last_state():
    result = solve(DIAGONAL, algorithm=following(TOGETHER, runs_until_stopped=False), max_cycles=5)
    assert (result.cost, result.cost_by_time) == (9, None)


def test_without_a_schedule_each_decision_is_a_moment():
    class Hasty(Role):
        needs_tree, runs_until_stopped = False, True

        async def run(self):
            for value in [0] if self.variable == "a" else [0, 1, 0]:
                self.decide(value)

    result = solve(DIAGONAL, algorithm=Hasty, timeout=60)
    assert (result.cost, [cost for _, cost in result.cost_by_time]) == (0, [7, 0, 7])


def test_the_moment_at_the_limit_counts():
    assert solve(DIAGONAL, algorithm=following(TOGETHER), max_cycles=1).cost == 3


@examples(80)
@given(case=cases() | global_cases(), seed=seeds, form=st.sampled_from(["tables", "whole"]))
def test_the_result_is_the_best_of_the_states_by_an_independent_score(case, seed, form):
    plan = {
        name: [(seed // (step + 1) + at * step) % len(domain) for step in range(6)]
        for at, (name, domain) in enumerate(case.domains.items())
    }
    states = [{name: case.domains[name][plan[name][at]] for name in plan} for at in range(6)]
    scores = [score for score in map(case.score, states) if score is not None]
    result = solve(case.problem(), algorithm=following(plan, global_form=form), max_simulated=9)
    for time, cost in result.cost_by_time:
        score = case.score(states[int(time)])
        assert cost == (None if score is None else pytest.approx(float(score)))
    if scores:
        assert case.score(result.assignment) == (min if case.objective == "min" else max)(scores)
    else:
        assert result.status == "unknown"
        assert result.closest["assignment"] in states


def test_a_forbidden_moment_has_no_cost():
    problem = pair([[-math.inf, 0], [0, 2.5]], "max")
    result = solve(problem, algorithm=following({"a": [0, 1, 0], "b": [0, 1, 0]}), max_cycles=4)
    assert (result.cost, result.cost_by_time) == (2.5, [[0, None], [1, 2.5], [2, None]])


def test_a_long_curve_is_thinned_and_keeps_its_first_its_best_and_its_last():
    values = [0, 2] * 1500 + [0, 1] + [2, 0] * 1000
    role = following({"a": values, "b": values})
    curve = solve(DIAGONAL, algorithm=role, max_cycles=6000).cost_by_time
    assert MOST_POINTS / 2 <= len(curve) <= MOST_POINTS
    assert (curve[0], curve[-1]) == ([0, 7], [len(values) - 1, 7])
    assert [3001, 3] in curve
    assert all(cost == {0: 7, 1: 3, 2: 9}[values[int(time)]] for time, cost in curve)


def test_each_new_best_moves_the_bound_at_its_own_moment():
    entries = []
    solve(DIAGONAL, algorithm=following(TOGETHER), max_cycles=5, on_event=entries.append)
    moves = [each for each in entries if each["event"] == "bounds"]
    assert [(each["cycle"], each["details"]["upper_bound"]) for each in moves] == [(0, 7), (1, 3)]


def test_a_gap_is_met_by_an_earlier_moment():
    class Proving(following(TOGETHER)):
        async def run(self):
            for value in range(3):
                self.decide(value)
                await self.sleep(1)
            self.report_lower_bound(2)
            await self.sleep(100)

    result = solve(DIAGONAL, algorithm=Proving, max_cycles=50, gap=40)
    assert (result.stopped_by, result.cost, result.metrics.cycles) == ("gap", 3, 3)


@pytest.mark.parametrize("options", [{}, {"gap": 5}, {"timeout": math.inf}, {"schedule": "timed"}])
def test_it_needs_a_limit(options):
    with pytest.raises(InputError, match="Following runs until it is stopped, so it needs a limit"):
        solve(DIAGONAL, algorithm=following(TOGETHER), **options)


def test_so_does_a_run_in_which_one_agent_plays_it():
    ending = following(TOGETHER, runs_until_stopped=False)
    with pytest.raises(InputError, match="needs a limit"):
        solve(DIAGONAL, algorithm=ending, roles={"b": following(TOGETHER)})


def test_it_has_no_rounds_for_the_anytime_framework():
    with pytest.raises(InputError, match="anytime"):
        solve(DIAGONAL, algorithm=following(TOGETHER), parameters={"anytime": True}, max_cycles=5)


def test_it_cannot_be_an_opening():
    endless = following(TOGETHER)

    class Opened(Role):
        @classmethod
        def opening(cls, parameters, neighbours, domain_sizes):
            return endless, endless.Parameters()

        async def run(self):
            self.decide(0)

    with pytest.raises(RoleError, match="opens with Following, which would never end"):
        solve(DIAGONAL, algorithm=Opened)


def test_the_command_tells_when_the_best_stood(dcop):
    arguments = "run", SCENARIOS / "colouring.yaml", "--algorithm", "a-dsa", "--max-cycles", 20
    result = json.loads(dcop(*arguments, "--json").stdout)
    cycle = next(time for time, cost in result["cost_by_time"] if cost == result["cost"])
    run = dcop(*arguments)
    assert run.exit_code == 3
    assert f"first at its best in cycle {cycle:.0f}" in run.stdout


@pytest.mark.parametrize("in_rounds", [False, True])
def test_a_function_that_fails_as_the_last_agent_returns_fails_the_run(in_rounds):
    class Brief(Role):
        needs_tree, runs_until_stopped = False, not in_rounds

        async def run(self):
            self.decide(1)
            if in_rounds and self.variable == "a":
                self.end_round()

    problem = pair([[0] * 100] * 100)
    divisors = itertools.count()  # so that scoring the result afresh does not fail in its place
    problem.add_function(["a", "b"], lambda a, b: 1 / next(divisors) if a == b == 1 else 0)
    with pytest.raises(DcopError, match="ZeroDivisionError"):
        solve(problem, algorithm=Brief, max_cycles=5, timeout=20)
