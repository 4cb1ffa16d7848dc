import math

import pytest
from hypothesis import given

from dcop_actors import Problem
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.slices import slice_problem
from dcop_actors.remote import wire
from dcop_actors.remote.shipping import scale_in, shipment_of, shipped_scale, slices_in
from tests.problems import cases, examples
from tests.support.global_problems import every_sum_split, global_cases


def shipped(slices):
    order = wire.Setup(shipment_of(slices.values()), {}, None)
    return slices_in(wire.order_in([wire.encode(order)]).shipment)


def facts(own):
    tables = [
        (type(table), table.scope, table.offset, table.to_array().tolist())
        for table in own.all_constraints
    ]
    whole = [(each.name, each.number, each.keeper, each.ceiling) for each in own.whole]
    return repr(own.variable), repr(dict(own.neighbours)), tables, whole, own.turn


@given(cases())
def test_slices_and_the_scale_arrive_as_they_left(case):
    posed = pose(case.problem(), "tables")
    slices, scale = slice_problem(posed), posed.scale
    assert list(map(facts, shipped(slices).values())) == list(map(facts, slices.values()))
    assert scale_in(shipped_scale(scale)) == scale


def test_listed_tables_stay_short():
    problem = Problem()
    for name in "abc":
        problem.add_variable(name, range(40))
    for default in (math.inf, 5):
        problem.add_constraint(list("abc"), {(1, 2, 3): 9, (39, 0, 7): 2}, default=default)
    slices = slice_problem(pose(problem, "tables"))
    assert len(wire.encode(shipment_of(slices.values()))) < 1000
    assert facts(shipped(slices)["a"]) == facts(slices["a"])


@pytest.mark.parametrize("form", ["tables", "partial-sums", "whole"])
@examples(50)
@given(global_cases(["sum", "sum", "different"], most_variables=5))
def test_global_constraints_arrive_as_they_left_in_every_form(form, case):
    with every_sum_split():
        slices = slice_problem(pose(case.problem(), form))
    for name, own in slices.items():  # a host may have any one agent, and no other
        assert facts(shipped({name: own})[name]) == facts(own)


def test_a_wide_constraint_is_shipped_once_and_unlisted():
    problem = Problem()
    for at in range(500):
        problem.add_variable(str(at), range(20))
    problem.add_sum(problem.variables, at_most=900, cost=lambda total: total**2)
    problem.add_all_different(problem.variables, weight=3)
    slices = slice_problem(pose(problem, "whole"))
    assert len(wire.encode(shipment_of(slices.values()))) < 500 * 400
    ones = dict.fromkeys(slices, 1)
    assert [each.cost(ones) for each in shipped(slices)["7"].whole] == [500**2, 3 * 500 * 499 // 2]
