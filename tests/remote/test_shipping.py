import math

from hypothesis import given

from dcop_actors import Problem
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.slices import slice_problem
from dcop_actors.remote import wire
from dcop_actors.remote.shipping import scale_in, shipment_of, shipped_scale, slices_in
from tests.problems import cases


def shipped(slices):
    order = wire.Setup(shipment_of(slices.values()), {}, None)
    return slices_in(wire.order_in([wire.encode(order)]).shipment)


def facts(own):
    tables = [
        (type(table), table.scope, table.offset, table.to_array().tolist())
        for table in own.constraints
    ]
    return repr(own.variable), repr(dict(own.neighbours)), tables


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
