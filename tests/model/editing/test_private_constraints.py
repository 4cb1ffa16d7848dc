import math
import pickle

import pytest

from dcop_actors import InputError, Problem, explain, load, save
from dcop_actors.model.problem_access import (
    constraints_of,
    replace_constraints,
    with_soft_functions,
)
from tests.problems import SAMPLES

WAYS = {
    "add_constraint": lambda p, **keys: p.add_constraint([*"xy"], lambda x, y: 9 * x + y, **keys),
    "require": lambda p, **keys: p.require([*"xy"], lambda x, y: x != y, **keys),
    "add_sum": lambda p, **keys: p.add_sum([*"xy"], at_most=3, cost=abs, **keys),
    "add_all_different": lambda p, **keys: p.add_all_different([*"xy"], weight=20, **keys),
    "add_function": lambda p, **keys: p.add_function([*"xy"], max, bounds=(0, 9), **keys),
    "set_constraint": lambda p, name, **keys: p.set_constraint(name, "x", [1, 2, 30], **keys),
}


@pytest.fixture
def problem():
    problem = Problem()
    problem.add_variable("x", range(3), owner="ann")
    problem.add_variable("y", range(3), owner="ben")
    return problem


def owners(problem):
    return [each.owner for each in constraints_of(problem)]


@pytest.mark.parametrize("way", WAYS)
def test_every_kind_takes_an_owner_and_keeps_it_through_edits(problem, way):
    WAYS[way](problem, name="secret", owner="ben")
    WAYS[way](problem, name="open")
    assert [view.owner for view in problem.constraints.values()] == ["ben", None]
    problem.set_cost_below(10)
    assert owners(problem) == owners(with_soft_functions(problem)) == ["ben", None]
    problem.narrow_domain("x", [0, 2])
    problem.set_cost_below(math.inf)
    again = pickle.loads(pickle.dumps(problem))  # noqa: S301
    assert owners(problem.copy()) == owners(again) == ["ben", None]
    replace_constraints(problem, "renamed", constraints_of(problem)[:1])
    assert problem.constraints["renamed"].owner == "ben"


@pytest.mark.parametrize("way", ["add_sum", "add_all_different"])
def test_what_goes_on_without_a_variable_stays_private(problem, way):
    WAYS[way](problem, owner="ben")
    problem.remove_variable("y")
    assert owners(problem) == ["ben"]


def test_a_replacement_stays_private_until_the_constraint_is_removed(problem):
    problem.add_constraint("x", [0, 1, 2], name="c", owner="ben")
    problem.set_constraint("c", "y", [0, 1, 2])
    problem.add_all_different([*"xy"], name="c", replace=True)
    assert owners(problem) == ["ben"]
    problem.set_constraint("c", "y", [0, 1, 2], owner="ann")
    assert repr(problem.constraints["c"]) == "<Constraint 'c': table on (y), private to 'ann'>"
    problem.remove_constraint("c")
    problem.set_constraint("c", "y", [0, 1, 2])
    assert owners(problem) == [None]


def test_a_replacement_for_those_of_two_owners_must_name_its_own(problem):
    problem.add_constraint("x", [0, 1, 2], name="c", owner="ann")
    with pytest.warns(UserWarning, match="both count"):
        problem.add_constraint("x", [0, 1, 2], name="c", owner="ben")
    assert problem.constraints["c"].owner is None
    with pytest.raises(InputError, match='of both "ann" and "ben"; give it an owner'):
        problem.set_constraint("c", "y", [0, 1, 2])
    assert owners(problem) == ["ann", "ben"]


@pytest.mark.parametrize("owner", ["", ["ann"], 1.5, True])
def test_an_owner_must_be_a_name(problem, owner):
    with pytest.raises(InputError, match='constraint "c0" needs an owner that is text'):
        problem.add_constraint("x", [0, 1, 2], owner=owner)


def test_an_explanation_charges_the_owner_alone_under_its_given_name():
    problem = Problem()
    problem.add_variable("x", [0], owner=0)
    problem.add_variable("y", [0], owner=(1, 2))
    problem.add_constraint([*"xy"], [[10]], name="mine", owner=0)
    problem.add_constraint([*"xy"], [[4]])
    problem.add_constraint("y", [100], owner="guest")
    assert problem.constraints["mine"].owner == 0
    costs = explain(problem, {"x": 0, "y": 0}).costs_by_owner
    assert costs == {"guest": 100, 0: 12, (1, 2): 2}


@pytest.mark.parametrize("way", sorted(WAYS.keys() - {"add_function"}))
def test_yaml_keeps_the_owner_even_if_it_has_no_variable(problem, way, tmp_path):
    WAYS[way](problem, name="c", owner="a guest")
    save(problem, tmp_path / "p.yaml")
    again = load(tmp_path / "p.yaml").problem
    assert (owners(again), again.variables) == (["a guest"], problem.variables)


@pytest.mark.parametrize("suffix", ["xml", "wcsp"])
def test_the_other_formats_say_that_they_cannot(problem, suffix, tmp_path):
    problem.add_constraint("x", [0, 1, 2], name="secret", owner="ben")
    with pytest.warns(UserWarning, match=".") as caught:
        save(problem, tmp_path / f"p.{suffix}")
    assert any("become shared: secret" in str(each.message) for each in caught)


def test_the_constraints_of_an_older_pickle_are_shared():
    older = pickle.loads((SAMPLES / "problem-9126e02.pickle").read_bytes())  # noqa: S301
    assert set(owners(older)) == {None}
