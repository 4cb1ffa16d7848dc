"""The generators whose choices load shared resources."""

import math
from collections import Counter

import numpy as np
import pytest

from benchmarks.peers import highs
from dcop_actors import InputError, generate
from dcop_actors.model.problem_access import constraints_of
from tests.problems import assignments


def loads(problem):
    """For each variable and value, its amount in each sum to which it adds something."""
    found = {(name, value): {} for name, v in problem.variables.items() for value in v.domain}
    for each in constraints_of(problem)[len(problem.variables) :]:
        for name, base, steps in zip(each.scope, each.table.bases, each.table.amounts, strict=True):
            for value, count in zip(problem.variables[name].domain, steps, strict=True):
                if amount := base + count * each.table.step:
                    found[name, value][each.name] = amount
    return found


@pytest.mark.parametrize(
    ("kind", "parameters"),
    [
        ("charging", {"cars": 12, "hours": 8}),
        ("charging", {"cars": 5, "hours": 1}),
        ("charging", {"cars": 9, "max_wait": 0}),
        ("tasks", {"tasks": 15, "robots": 6, "eligible": 2}),
        ("tasks", {"tasks": 1, "robots": 1}),
    ],
)
def test_the_tightest_limit_can_be_met_and_a_far_tighter_one_cannot(kind, parameters):
    for seed in range(3):
        tight, too_tight = (generate(kind, seed=seed, tightness=t, **parameters) for t in (1, 3))
        assert highs.solve(tight, 60)["status"] == "optimal"
        assert highs.solve(too_tight, 60)["status"] == "infeasible"


@pytest.mark.parametrize("kind", ["charging", "tasks"])
def test_the_default_limits_rule_out_what_each_would_choose_alone(kind):
    problem = generate(kind)
    wishes = {
        each.scope[0]: problem.variables[each.scope[0]].domain[each.table.costs.argmin()]
        for each in constraints_of(problem)[: len(problem.variables)]
    }
    assert problem.cost(wishes) == math.inf


def test_a_car_draws_its_power_for_its_duration_from_its_start_and_ends_in_time():
    problem = generate("charging", cars=60, hours=10, max_duration=3, max_power=4, max_wait=5)
    cars = {}
    for (name, start), drawn in loads(problem).items():
        assert list(drawn) == [f"hour{start + at}" for at in range(len(drawn))]
        assert start + len(drawn) <= 10
        cars.setdefault(name, set()).update((len(drawn), power) for power in drawn.values())
    assert {len(each) for each in cars.values()} == {1}
    assert set().union(*cars.values()) == {(d, p) for d in (1, 2, 3) for p in (1, 2, 3, 4)}
    assert {len(each.domain) - 1 for each in problem.variables.values()} == {3, 4, 5}


def test_a_load_costs_its_square_beside_the_limit_or_instead_of_it():
    options = {"cars": 4, "hours": 4, "max_duration": 2}
    plain, both = generate("charging", **options), generate("charging", load_cost=0.5, **options)
    soft = generate("charging", load_cost=0.5, limit=False, **options)
    free, drawn = generate("charging", tightness=0.01, **options), loads(plain)
    fits = []
    for each in assignments({name: v.domain for name, v in plain.variables.items()}):
        totals = sum((Counter(drawn[pair]) for pair in each.items()), Counter())
        assert soft.cost(each) == free.cost(each) + sum(t**2 for t in totals.values()) / 2
        fits.append(plain.cost(each) < math.inf)
        assert both.cost(each) == (soft.cost(each) if fits[-1] else math.inf)
    assert set(fits) == {True, False}


def test_a_task_loads_only_the_eligible_robot_that_it_chooses():
    problem = generate("tasks", tasks=50, robots=8, eligible=3, max_load=4)
    found = loads(problem)
    assert all(list(drawn) == [f"{robot}_load"] for (_, robot), drawn in found.items())
    assert {len(each.domain) for each in problem.variables.values()} == {3}
    assert {load for drawn in found.values() for load in drawn.values()} == {1, 2, 3, 4}
    assert sum(len(each.scope) for each in constraints_of(problem)[50:]) == 150


@pytest.mark.parametrize(("costs", "correlation"), [("uniform", 0), ("inverse", -1)])
def test_inverse_costs_make_a_lighter_load_dearer(costs, correlation):
    problem = generate("tasks", tasks=200, costs=costs)
    paid = np.concatenate([each.table.costs for each in constraints_of(problem)[:200]])
    weights = [sum(drawn.values()) for drawn in loads(problem).values()]
    assert set(paid) == set(range(1, 21))
    assert np.corrcoef(paid, weights)[0, 1] == pytest.approx(correlation, abs=0.1)


@pytest.mark.parametrize("kind", ["charging", "tasks"])
def test_variables_are_dealt_evenly_among_owners(kind):
    owners = Counter(each.owner for each in generate(kind, owners=4).variables.values())
    assert (len(owners), len(set(owners.values()))) == (4, 1)


@pytest.mark.parametrize(
    ("kind", "parameters", "cause"),
    [
        ("charging", {"limit": False}, 'needs a "load_cost"'),
        ("charging", {"cars": 10**5, "hours": 99, "max_wait": 50}, "amounts in sums; the limit is"),
        ("charging", {"tightness": 0}, "from 0.01 to 10"),
        ("tasks", {"eligible": 4}, "there are 3 robots"),
        ("tasks", {"tasks": 10**4, "robots": 1000}, "amounts in sums; the limit is"),
    ],
)
def test_parameters_that_make_no_problem_are_refused(kind, parameters, cause):
    with pytest.raises(InputError, match=cause):
        generate(kind, **parameters)
