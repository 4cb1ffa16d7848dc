"""Agents are told what one of the user's units is, and built-in roles go by it."""

import math

import numpy as np
import pytest

from dcop_actors import Problem, Role, solve
from tests.agents.traffic import watched


class Measuring(Role):
    """Reports how far apart the costs of the first table are, in the user's units."""

    needs_tree = False

    async def run(self):
        low, *_, high = sorted(self.local_costs({}, self.constraints[:1]))
        self.report_event("measured", apart=(high - low) / self.cost_unit, unit=self.cost_unit)
        self.decide(0)
        self.end_round()


class Opened(Role):
    @classmethod
    def opening(cls, parameters, neighbours, domain_sizes):
        return Measuring, Measuring.Parameters()

    async def run(self):
        self.decide(0)


def measured(first, second, objective="min", algorithm=Measuring, **options):
    problem, entries = Problem(objective=objective), []
    problem.add_variable("x", range(len(first)))
    problem.add_constraint(["x"], first)
    problem.add_constraint(["x"], second)
    solve(problem, algorithm=algorithm, on_event=entries.append, **options)
    [found] = [each["details"] for each in entries if "apart" in each.get("details", ())]
    return found


@pytest.mark.filterwarnings("ignore:the costs span")
@pytest.mark.parametrize("objective", ["min", "max"])
@pytest.mark.parametrize(
    ("first", "second", "unit"),
    [
        ([0, 2], [0, 5], 1),
        ([-1, 1], [0, 0.001], 1000),
        ([0, 2.5], [0, 1e100], 10),  # the penalty is brought closer
        ([0, 2], [0, 1e-30], 10),  # and here the first table is
        ([0, 3 * 10**25], [0, 10**25], 1e-24),  # and here both are
        ([7**at for at in range(30)], [0] * 30, 1e-6),  # rounded, for want of a gap
    ],
)
def test_the_unit_turns_a_roles_costs_into_the_users(objective, first, second, unit):
    found = measured(first, second, objective)
    assert found == {"apart": pytest.approx(first[-1] - first[0]), "unit": unit}
    assert type(found["unit"]) is type(unit)


@pytest.mark.parametrize("options", [{"algorithm": Opened}, {"parameters": {"anytime": True}}])
def test_it_is_the_same_in_an_opening_and_beside_a_companion(options):
    assert measured([0, 2], [0, 0.001], **options) == {"apart": 2, "unit": 1000}


def test_a_role_may_have_an_attribute_of_that_name():
    class Older(Measuring):
        async def run(self):
            self.cost_unit = 4
            await super().run()

    assert measured([0, 2], [0, 1], algorithm=Older) == {"apart": 0.5, "unit": 4}


def moves(kind, unrelated, algorithm, parameters):
    draw, problem, names = np.random.default_rng(1), Problem(), "abcdefgh"
    for name in [*names, "z"]:
        problem.add_variable(name, range(3))
    for at in range(-len(names), 0):
        for step in (1, 3):
            costs = draw.integers(0, 3, (3, 3)).astype(float)
            costs[0, 0] = math.inf if kind == "hard" else costs[0, 0]
            problem.add_constraint([names[at], names[at + step]], costs)
    if kind == "sum":
        problem.add_sum(dict.fromkeys(names, 1), cost=lambda total: (total - 8) ** 2)
    problem.add_constraint(["z"], [0, unrelated, 1])
    run = watched(problem, algorithm=algorithm, parameters={"rounds": 60, **parameters})
    return [(each.sender, getattr(each.message, "value", None)) for each in run.sent]


@pytest.mark.parametrize("kind", ["soft", "hard", "sum"])
@pytest.mark.parametrize(
    ("algorithm", "parameters"),
    [
        ("dsan", {"temperature": 2, "cooling": "linear"}),
        ("dsan", {"temperature": 1, "cooling": "linear", "relative": True}),
        ("gdba", {"manner": "additive"}),
        ("dgls", {"manner": "additive", "evaporation": 0.1}),
        ("dgls", {"evaporation": 0.1}),
    ],
)
def test_an_unrelated_decimal_changes_no_move(kind, algorithm, parameters):
    assert moves(kind, 0.001, algorithm, parameters) == moves(kind, 1, algorithm, parameters)
