"""Every method of `Problem` that adds a constraint reads `scope`, `name` and `replace` alike."""

import math

import numpy as np
import pytest

from dcop_actors import InputError, load, save
from tests.problems import loose

TAKES = {
    "add_constraint": {"costs": lambda *values: sum(values)},
    "require": {"allowed": lambda *values: any(values)},
    "add_sum": {"at_most": 1},
    "add_all_different": {},
    "add_function": {"function": lambda *values: sum(values)},
}
every_method = pytest.mark.parametrize("method", TAKES)


def add(problem, method, scope, **common):
    getattr(problem, method)(scope, **TAKES[method], **common)


@every_method
@pytest.mark.parametrize(
    ("scope", "names"),
    [("ab", ["ab"]), (7, [7]), ((0, 1), [(0, 1)]), (("ab", 7), ["ab", 7]), ([(0, 1)], [(0, 1)])],
)
def test_a_scope_is_one_name_or_several(method, scope, names):
    add(problem := loose("ab", 7, (0, 1)), method, scope)
    assert list(problem.constraints["c0"].scope) == names


@every_method
def test_a_tuple_that_is_a_name_and_also_several_is_refused(method):
    with pytest.raises(InputError, match="one variable or several; write a list"):
        add(loose(0, 1, (0, 1)), method, (0, 1))


@every_method
@pytest.mark.parametrize("replace", [False, True])
@pytest.mark.parametrize(("name", "text"), [(0, "0"), (5, "5"), (("a", np.int64(1)), "('a', 1)")])
def test_a_name_is_kept_as_text_and_finds_its_constraint(method, replace, name, text):
    add(problem := loose("x"), method, "x", name=name, replace=replace)
    assert [(key, view.name) for key, view in problem.constraints.items()] == [(text, text)]
    problem.remove_constraint(name)
    assert not problem.constraints


def test_a_name_that_was_no_text_is_saved_and_is_known_by_its_text(tmp_path):
    problem = loose("x")
    problem.add_constraint("x", [0, 1], name=("a", 1))
    save(problem, tmp_path / "saved.yaml")
    assert list(load(tmp_path / "saved.yaml").problem.constraints) == ["('a', 1)"]
    with pytest.warns(UserWarning, match="both count"):
        problem.add_constraint("x", [0, 1], name="('a', 1)")


@every_method
def test_a_replacement_takes_the_place_and_the_owner_of_its_name(method):
    problem = loose("x", "y")
    problem.add_constraint("x", [math.inf, math.inf], name="first", owner="ann")
    problem.add_constraint("x", [0, 0], name="second")
    add(problem, method, "y", name="first", replace=True)
    found = [(each.name, each.scope, each.owner) for each in problem.constraints.values()]
    assert found == [("first", ("y",), "ann"), ("second", ("x",), None)]


@every_method
@pytest.mark.parametrize("name", [None, ""])
def test_a_replacement_needs_a_name(method, name):
    with pytest.raises(InputError, match="needs a name"):
        add(loose("x"), method, "x", name=name, replace=True)
