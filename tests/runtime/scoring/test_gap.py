"""A run ends once it holds an assignment that is proved to be close enough."""

import json
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, Message, Problem, Role, generate, solve
from tests.problems import SCENARIOS, brackets, cases, examples, number, runs
from tests.support.global_problems import global_cases


class Tick(Message):
    pass


def playing(*steps):
    class Playing(Role):
        """Each step is a method and its arguments. It counts those that it is allowed to take."""

        needs_tree, messages = False, (Tick,)

        async def run(self):
            for method, *arguments in steps:
                self.report_count("steps")
                getattr(self, method)(*arguments)
                self.send(self.variable, Tick())
                await self.receive(Tick)

    return Playing


def priced(costs, objective="min"):
    problem = Problem(objective=objective)
    problem.add_variable("x", range(len(costs)))
    problem.add_constraint(["x"], costs)
    return problem


class Improving(Role):
    """It proves the optimum at once, and then goes through its values in order."""

    needs_tree, messages = False, (Tick,)

    async def run(self):
        self.report_lower_bound(min(self.local_costs({})))
        for value in range(len(self.domain)):
            self.decide(value)
            self.send(self.variable, Tick())


@pytest.mark.parametrize(
    ("objective", "costs", "gap", "cost"),
    [
        ("min", [200, 101, 100, 95, 90], 10, 100),
        ("min", [200, 101, 100, 95, 90], 9.99, 95),
        ("min", [200, 101, 100, 95, 90], 0, 90),
        ("min", [2, 1.1, 1.0, 0.9], 10, 1),
        ("max", [10, 89, 90, 100], 10, 90),
        ("min", [5, -89, -90, -100], 10, -90),
        ("max", [-200, -101, -100, -90], 10, -100),
        ("min", [7, 1, 0], 99, 0),
        ("min", [7, 1, 0], 100, 7),
        ("min", [7, 0, -7], 100, 0),
    ],
)
def test_it_stops_at_the_first_cost_that_is_close_enough(objective, costs, gap, cost):
    result = solve(priced(costs, objective), algorithm=Improving, gap=gap)
    assert (result.stopped_by, result.cost) == ("gap", cost)


@pytest.mark.parametrize(
    "holding",
    [
        [("decide", 1)],
        [("report_assignment", {"x": 1}), ("report_assignment", {"x": 0})],
        [("decide", 1), ("end_round",), ("decide", 0), ("end_round",)],
    ],
    ids=["decision", "report", "round"],
)
def test_a_bound_that_comes_later_stops_it_with_the_best_that_was_held(holding):
    role = playing(*holding, ("report_lower_bound", 95), ("decide", 2))
    result = solve(priced([200, 100, 95]), algorithm=role, gap=5)
    assert (result.stopped_by, result.cost, result.lower_bound) == ("gap", 100, 95)
    assert result.metrics.counts["steps"] == len(holding) + 1


def test_an_upper_bound_without_its_values_does_not_stop_it():
    bounds = ("report_lower_bound", 95), ("report_upper_bound", 95)
    result = solve(priced([200, 95]), algorithm=playing(("decide", 0), *bounds), gap=5)
    assert (result.stopped_by, result.cost) == (None, 200)


def test_what_an_agent_decides_before_it_sees_the_stop_does_not_spoil_the_result():
    class Fickle(Role):
        needs_tree = False

        async def run(self):
            self.report_lower_bound(95)
            self.decide(1)
            self.decide(0)

    class Opened(Role):
        opening = classmethod(lambda *_: (Fickle, Fickle.Parameters()))

        async def run(self):
            self.decide(0)

    for role in (Fickle, Opened):
        result = solve(priced([200, 100, 95]), algorithm=role, gap=5)
        assert (result.stopped_by, result.cost, result.tree) == ("gap", 100, None)


@examples(60)
@given(
    cases() | global_cases(),
    st.sampled_from(["auto", "bt-idpopf", "bnb-adopt+", "max-sum"]),
    st.sampled_from([0, 5, 50, 100]),
    runs,
)
def test_the_cost_is_that_close_to_the_true_optimum(case, algorithm, gap, run):
    result, optimum = solve(case.problem(), algorithm=algorithm, gap=gap, **run), case.optimum()
    if result.stopped_by is not None:
        cost = case.score(result.assignment)
        assert abs(cost - optimum) <= Fraction(gap, 100) * max(abs(cost), abs(optimum))
        assert brackets(result.to_dict(), number(optimum))
    else:
        assert optimum is None or algorithm == "max-sum"  # the others always prove theirs


def test_it_saves_work():
    problem = generate("random", variables=10, values=4, density=0.7)
    whole, result = (solve(problem, algorithm="bt-idpopf", gap=gap) for gap in (None, 50))
    assert (result.stopped_by, result.status) == ("gap", "feasible")
    assert result.metrics.total_entries < whole.metrics.total_entries


def test_the_flag_and_the_key_end_a_run_successfully(dcop, write):
    file = SCENARIOS / "colouring.yaml"
    for more in (["--gap", "50"], [write("limits: {gap: 50}")]):
        run = dcop("run", file, *more, "--json")
        assert (run.exit_code, json.loads(run.stdout)["stopped_by"]) == (0, "gap")
        assert "stopped: the cost is proved to be within 50 % of the optimum" in run.stderr
    assert dcop("explain", write(file.read_text() + "\nlimits: {gap: 50}")).exit_code == 0


@pytest.mark.parametrize("gap", [-1, 100.5, float("nan"), float("inf"), "5", True])
def test_a_bad_gap_is_refused(gap):
    with pytest.raises(InputError, match="the gap must be a percentage from 0 to 100, not "):
        solve(priced([1]), gap=gap)
