"""`auto` goes on from a start, also from one that an edit has left incomplete or broken."""

import asyncio
import math

import networkx
import numpy as np
import pytest

from dcop_actors import Problem, generate, solve
from dcop_actors.runs import run_source
from dcop_actors.runtime.events import BoundsMoved
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_actors.runtime.scenario import Settings
from dcop_agents.auto.opening import Opening
from dcop_agents.auto.role import Auto
from tests.agents.traffic import watched
from tests.support.global_problems import every_sum_split

ROUTES = ["bounds-then-search", "bounds-then-dpop", "prices"]
SIZE = 30


def trap():
    """All should agree on 2. From random values each is drawn to 0, which goes with anything."""
    problem, graph = Problem(), networkx.circulant_graph(SIZE, [1, 2])
    graph = networkx.relabel_nodes(graph, str)
    costs = np.full((4, 4), 100)
    costs[0, :] = costs[:, 0] = 30
    costs[0, 0], costs[2, 2] = 10, 1
    for node in graph:
        problem.add_variable(node, range(4))
    for edge in graph.edges:
        problem.add_constraint(edge, costs)
    return problem, dict.fromkeys(graph, 2)


def first_cost(problem, start, route):
    """Of the first allowed assignment that the agents report."""
    costs = []

    def stop_at_a_cost(event):
        if isinstance(event, BoundsMoved) and event.upper is not None:
            costs.append(event.upper)
            watchdog.stop("interrupt", "seen enough")

    settings = Settings(start=start, parameters={"route": route})
    with Watchdog(30, None) as watchdog:
        asyncio.run(run_source(problem, settings, watchdog, [stop_at_a_cost], None, None, None))
    return costs[0]


@pytest.mark.parametrize("route", ROUTES)
def test_variables_without_a_value_are_fitted_in(route):
    problem, best = trap()
    start = {name: value for name, value in best.items() if int(name) % 10}
    assert first_cost(problem, start, route) == problem.cost(best)


@pytest.mark.parametrize("route", ROUTES)
def test_a_broken_start_is_mended_where_it_is_broken(route):
    problem, start = trap()
    problem.add_constraint("7", {2: math.inf}, default=0)
    assert first_cost(problem, start, route) == problem.cost(start | {"7": 0})


def test_a_region_mends_it_without_any_walk():
    problem, start = trap()
    problem.add_constraint("7", {2: math.inf}, default=0)
    run = watched(problem, start=start, parameters={"route": ROUTES[0]}, max_cycles=400)
    assert run.of_type("WALK")[0].message.method != "guided"


def test_only_those_who_exceed_a_limit_give_way():
    problem = Problem()
    for name in range(6):
        problem.add_variable(name, range(3))
        problem.add_constraint(name, [0, 10, 20])
    problem.add_sum({name: {0: 0, 1: 0, 2: 1} for name in range(6)}, at_most=1)
    start = dict(zip("012345", [1, 2, 1, 1, 2, 1], strict=True))
    assert first_cost(problem, start, "prices") == 80 - 20


@pytest.mark.parametrize("route", ROUTES)
def test_a_good_start_is_improved_on_before_anything_is_tried_afresh(route):
    problem, best = trap()
    start = best | {"3": 1, "20": 0}
    run = watched(problem, start=start, parameters={"route": route}, max_cycles=900)
    orders = [each.message for each in run.of_type("WALK", "REPAIR")]
    order = next(each for each in orders if getattr(each, "start", None) != "mending")
    assert order.start == "best" if route == "prices" else order.from_best
    assert run.result.cost == problem.cost(best)


def opened(problem, start):
    return solve(problem, algorithm=Opening, parameters={"sweeps": 9}, start=start)


def test_the_opening_moves_those_without_a_value_first():
    problem = Problem()
    for name in range(12):
        problem.add_variable(name, range(3))
    for name in range(0, 12, 2):
        problem.add_constraint([name, name + 1], 1 - np.eye(3, dtype=int))
    start = dict.fromkeys(range(0, 12, 2), 2)
    assert opened(problem, start).assignment == dict.fromkeys(range(12), 2)


def test_an_opening_that_must_guess_partial_sums_does_not_lose_the_start():
    inherited = {}

    class Opened(Auto):
        @classmethod
        def opening(cls, *_):
            return Opening, Opening.Parameters(9)

        async def prepare(self):
            inherited[self.variable] = self.initial_value
            return await super().prepare()

    problem = generate("tasks", tasks=10)
    best = solve(problem)
    with every_sum_split():
        solve(problem, algorithm=Opened, parameters={"route": "dpop"}, start=best.assignment)
    values = {name: each.domain[inherited[name]] for name, each in problem.variables.items()}
    assert problem.cost(values) == best.cost
