import dataclasses
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem, explain
from tests.problems import cases, number
from tests.support.global_problems import GlobalCase, global_cases


@given(st.one_of(cases(), global_cases()), st.data())
def test_costs_are_those_of_exact_arithmetic_and_add_up_both_ways(case, data):
    case = GlobalCase(**{"global_constraints": []} | vars(case))
    assignment = {name: data.draw(st.sampled_from(own)) for name, own in case.domains.items()}
    found, scores = explain(case.problem(), assignment), case.scores(assignment)
    assert found.costs == {f"c{at}": number(cost) for at, cost in enumerate(scores)}
    assert found.broken == [f"c{at}" for at, cost in enumerate(scores) if cost is None]
    assert found.cost == number(case.score(assignment))
    assert found.status == ("unknown" if found.broken else "feasible")
    assert set(found.costs_by_owner) == {case.owners[name] or name for name in case.domains}
    if not found.broken:
        noise = 1e-12 * sum(map(abs, scores))
        assert sum(found.costs_by_owner.values()) == pytest.approx(found.cost, abs=noise)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.fixture
def street():
    problem = Problem()
    for name, owner in {"car": 7, "van": 7, (1, 2): "ben", "pump": "cy"}.items():
        problem.add_variable(name, [0, 1], owner=owner)
    problem.add_constraint(["car", "van", (1, 2)], lambda *on: 10 * sum(on), name="shared")
    problem.add_constraint([], lambda: -3, name="rebate")
    problem.add_constraint("pump", lambda on: 0.1 * on, name="water")
    with pytest.warns(UserWarning, match="both count"):
        problem.add_constraint("pump", lambda on: 0.2 * on, name="water")
    problem.add_sum({"car": 0.1, "van": [0.1, 0.2]}, at_most=0.25, at_least=-math.inf, name="fuse")
    return problem


def test_owners_share_a_cost_equally_and_pieces_with_one_name_add_up(street):
    found = explain(street, {"car": 0, "van": 1, (1, 2): 1, "pump": 1})
    assert [*found.costs.items()] == [("shared", 20), ("rebate", -3), ("water", 0.3), ("fuse", 0)]
    assert found.costs_by_owner == {7: 9, "ben": 9, "cy": -0.7}
    assert found.sums == [{"name": "fuse", "total": 0.2, "at_least": None, "at_most": 0.25}]
    assert found.to_dict()["costs_by_owner"] == {"7": 9, "ben": 9, "cy": -0.7}
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.cost = 0


def test_what_is_broken_has_no_cost_and_nor_have_its_owners(street):
    found = explain(street, {"car": 1, "van": 1, (1, 2): 0, "pump": 0})
    assert (found.cost, found.broken, found.scopes) == (None, ["fuse"], {"fuse": ["car", "van"]})
    assert (found.costs["fuse"], found.sums[0]["total"]) == (None, 0.3)
    assert found.costs_by_owner == {7: None, "ben": 9, "cy": -1}
