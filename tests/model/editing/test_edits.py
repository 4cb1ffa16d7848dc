"""Reading and editing a problem, case by case."""

import copy
import itertools
import math
import pickle
import sys
import tracemalloc

import numpy as np
import pytest

from dcop_actors import InputError, Problem, load, solve
from dcop_actors.formats.pieces import add_pieces, priced_sum
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.limits import one_problem
from dcop_actors.model.problem_access import (
    constraints_of,
    cutoff_of,
    replace_constraints,
    set_owner,
    with_more_constraints,
    with_text_names,
)
from dcop_actors.model.stating.sums import Limits, one_by_one
from tests.problems import SAMPLES


def three():
    problem = Problem()
    for name in ("alice", "bob", "carol"):
        problem.add_variable(name, [0, 1, 2], initial_value=2)
    problem.add_constraint(["alice", "bob"], lambda a, b: 3 * a + b, name="pair")
    problem.add_constraint("carol", [4, 5, 6], name="own")
    problem.add_sum(["alice", "bob", "carol"], at_most=4, name="feeder")
    return problem


def costs(problem):
    domains = [each.domain for each in problem.variables.values()]
    return [
        problem.cost(dict(zip(problem.variables, at, strict=True)))
        for at in itertools.product(*domains)
    ]


def repickled(problem):
    return pickle.loads(pickle.dumps(problem))  # noqa: S301


def loaded(tmp_path, constraints, count=3, values="[0, 1, 2]", more=""):
    variables = ", ".join(f"x{at}: {{domain: d}}" for at in range(count))
    (path := tmp_path / "problem.yaml").write_text(
        f"objective: min\ndomains: {{d: {{values: {values}}}}}\nvariables: {{{variables}}}\n"
        f"constraints: {{{constraints}}}\n{more}"
    )
    return load(path).problem


def unary(name, variable, own):
    return Constraint(name, (variable,), CostTable.full(np.array(own), "min"))


def test_constraints_are_listed_in_order_with_their_kinds():
    problem = three()
    problem.add_all_different(["bob", "alice"])
    problem.add_function("bob", abs, name="simulated")
    assert [(each.name, each.kind, each.scope) for each in problem.constraints.values()] == [
        ("pair", "table", ("alice", "bob")),
        ("own", "table", ("carol",)),
        ("feeder", "sum", ("alice", "bob", "carol")),
        ("c3", "all_different", ("bob", "alice")),
        ("simulated", "function", ("bob",)),
    ]
    assert problem.constraints.get("nobody") is None
    with pytest.raises(KeyError, match='did you mean "feeder"'):
        problem.constraints["feedr"]
    with pytest.raises(InputError, match='no value for "bob"'):
        problem.constraints["pair"].cost({"alice": 0})
    for name in problem.constraints:
        problem.remove_constraint(name)
    assert not problem.constraints


@pytest.mark.parametrize(
    ("edit", "error"),
    [
        (
            lambda p: p.set_constraint("pair", "alcie", [1]),
            'variable "alcie"; did you mean "alice"',
        ),
        (lambda p: p.set_constraint("pair", "alice", [1]), r'"pair" has costs of shape \(1,\)'),
        (lambda p: p.set_constraint("new", "bob", [0, 1, math.nan]), "not a number"),
        (lambda p: p.set_constraint("", "bob", [0, 1, 2]), "needs a name"),
        (lambda p: p.require("bob", bool, replace=True), "needs a name"),
        (lambda p: p.add_sum(["bob"], name="feeder", replace=True), "needs a limit"),
        (lambda p: p.remove_constraint("piar"), 'unknown constraint "piar"; did you mean "pair"'),
        (lambda p: p.remove_variable("bobb"), 'unknown variable "bobb"; did you mean "bob"'),
        (lambda p: p.remove_variable("bob"), r'"late" cannot go on without "bob".*KeyError'),
        (lambda p: p.narrow_domain("bobb", [0]), 'did you mean "bob"'),
        (lambda p: p.narrow_domain("bob", [0, 7]), '"7" is not in the domain of "bob"'),
        (lambda p: p.narrow_domain("bob", []), "no values left"),
        (lambda p: p.narrow_domain("bob", 1), "needs a list of values"),
        (lambda p: p.set_cost_below(math.nan), '"cost_below" must be a number'),
        (lambda p: p.set_cost_below("9"), '"cost_below" must be a number'),
        (lambda p: replace_constraints(p, "own", [unary("own", "bob", [1])]), "other domains"),
        (lambda p: replace_constraints(p, "own", [unary("own", "dan", [1])]), "unknown variable"),
    ],
)
def test_a_failed_edit_says_why_and_changes_nothing(edit, error):
    problem = three()
    problem.add_sum({"alice": 0, "bob": [1, 1, 1]}, cost={1: 0}.__getitem__, name="late")
    before = list(constraints_of(problem)), dict(problem.variables), costs(problem)
    with pytest.raises(InputError, match=error):
        edit(problem)
    assert (constraints_of(problem), problem.variables, costs(problem)) == before
    problem.add_constraint("bob", [0, 0, 0])
    assert list(problem.constraints) == ["pair", "own", "feeder", "late", "c4"]


@pytest.mark.parametrize("bound", [math.inf, 6])
@pytest.mark.parametrize(
    ("edit", "constraints", "variables"),
    [
        (lambda p: p.set_constraint("own", "carol", [0, 9, 0]), ["own"], []),
        (lambda p: p.remove_constraint("own"), [], []),
        (lambda p: p.remove_variable("carol"), ["feeder"], []),
        (lambda p: p.narrow_domain("carol", [0, 1]), ["own", "feeder"], ["carol"]),
        (lambda p: p.narrow_domain("carol", [2, 1, 0]), [], []),
    ],
)
def test_what_an_edit_leaves_alone_stays_the_same_object(edit, constraints, variables, bound):
    problem = three()
    problem.set_cost_below(bound)
    before = problem.copy()
    edit(problem)
    after = problem.copy()
    assert [c.name for c in constraints_of(after) if c not in constraints_of(before)] == constraints
    assert [
        n for n, each in after.variables.items() if each is not before.variables[n]
    ] == variables


@pytest.mark.parametrize("bound", [math.inf, 3])
def test_copying_and_replacing_take_no_python_step_for_each_constraint(bound):
    problem = Problem()
    for at in range(500):
        problem.add_variable(at, [0, 1])
        problem.add_constraint(at, [0, 5])
    problem.set_cost_below(bound)
    steps, earlier = itertools.count(), sys.gettrace()

    def trace(*_):
        next(steps)
        return trace

    sys.settrace(trace)
    try:
        problem.copy().set_constraint("c7", 7, np.array([1, 0]))
    finally:
        sys.settrace(earlier)
    assert next(steps) < 1000


def test_replacements_use_up_no_limit_and_no_memory():
    problem = three()
    problem.set_cost_below(6)

    def replace_often():
        for at in range(300):
            problem.set_constraint("own", "carol", [at, 0, 9])
            problem.add_constraint("bob", [9, 0, 0], name=f"passing{at}")
            problem.remove_constraint(f"passing{at}")
        return tracemalloc.get_traced_memory()[0]

    with one_problem({"PROBLEM_ENTRIES": 5}):
        for _ in range(9):
            problem.set_constraint("own", "carol", [1, 2, 3])
        problem.narrow_domain("alice", [0, 1])
    tracemalloc.start()
    try:
        assert -replace_often() + replace_often() < 20_000
    finally:
        tracemalloc.stop()


def test_automatic_names_are_not_used_again_after_an_edit():
    problem = three()
    for _ in range(3):
        problem.add_constraint("bob", [0, 0, 0])
    problem.remove_constraint("c3")
    problem.remove_constraint("c5")
    problem.set_constraint("c7", "bob", [0, 0, 0])
    problem.add_function("bob", lambda _: 1 / 0)
    problem.add_constraint("bob", [0, 0, 0])
    assert list(problem.constraints)[3:] == ["c4", "c7", "c8", "c9"]
    with pytest.raises(InputError, match='"c8" fails'):
        costs(problem)


def test_a_name_that_was_removed_is_free_and_one_that_was_set_is_not():
    problem = three()
    problem.remove_constraint("own")
    problem.add_constraint("bob", [0, 0, 0], name="own")
    problem.set_constraint("new", "bob", [0, 0, 0])
    with pytest.warns(UserWarning, match="both count"):
        problem.add_constraint("bob", [0, 0, 0], name="new")


def test_constraints_that_share_a_name_are_read_replaced_and_removed_together():
    problem = three()
    with pytest.warns(UserWarning, match="both count"):
        problem.add_constraint("carol", [0, 0.5, 0], name="pair")
    both = problem.constraints["pair"]
    assert (both.kind, both.scope) == ("several", ("alice", "bob", "carol"))
    assert both.costs()[2, 1].tolist() == [7, 7.5, 7]
    replaced = problem.copy()
    replaced.set_constraint("pair", "bob", [1, 1, 1])
    assert [each.name for each in constraints_of(replaced)] == ["pair", "own", "feeder"]
    problem.remove_constraint("pair")
    assert [each.name for each in constraints_of(problem)] == ["own", "feeder"]


def test_ready_made_pieces_take_the_place_of_a_name_and_can_be_edited_in_turn():
    problem = three()
    pieces = [unary("any", name, [1, 2, 3]) for name in problem.variables]
    replace_constraints(problem, "own", pieces)
    assert [each.name for each in constraints_of(problem)] == ["pair", *["own"] * 3, "feeder"]
    assert problem.remove_variable("bob") == ["pair", "own"]
    assert problem.constraints["own"].costs().tolist() == [[2, 3, 4], [3, 4, 5], [4, 5, 6]]
    problem.remove_constraint("own")
    assert [each.name for each in constraints_of(problem)] == ["feeder"]


def test_an_expression_that_was_read_in_pieces_is_replaced_as_a_whole(tmp_path):
    total = " + ".join(f"x{at}" for at in range(30))
    problem = loaded(tmp_path, f"all: {{type: intention, function: {total}}}", 30)
    assert (len(constraints_of(problem)), list(problem.constraints)) == (30, ["all"])
    problem.set_constraint("all", "x0", [7, 8, 9])
    assert problem.cost(dict.fromkeys(problem.variables, 1)) == 8


@pytest.mark.parametrize(("values", "went"), [("[0, 1, 2]", []), ("[1, 2]", ["load"])])
def test_a_sum_found_in_an_expression_goes_on_only_where_its_costs_are_known(
    values, went, tmp_path
):
    total = " + ".join(f"x{at}" for at in range(30))
    function = f"'abs({total} - 40) if {total} < 55 else float(\"inf\")'"
    problem = loaded(tmp_path, f"load: {{type: intention, function: {function}}}", 30, values)
    assert problem.constraints["load"].kind == "sum"
    for name in problem.variables:
        problem.narrow_domain(name, [1, 2])
    assert problem.remove_variable("x0") == went
    assert problem.cost(dict.fromkeys(problem.variables, 1)) == (0 if went else 11)


def test_a_sum_whose_forbidden_totals_became_limits_keeps_its_costs():
    problem = three()
    terms = dict.fromkeys(problem.variables, (0, 1, 2))
    prices = one_by_one(lambda total: total**2 if total < 5 else math.inf)
    add_pieces(problem, "priced", priced_sum(terms, Limits(), prices, "min"))
    problem.narrow_domain("bob", [2])
    problem.remove_variable("bob")
    assert problem.constraints["priced"].costs().tolist() == [[0, 1, 4], [1, 4, 9], [4, 9, 16]]


def test_a_sum_keeps_what_an_external_variable_adds(tmp_path):
    problem = loaded(
        tmp_path,
        "load: {type: sum, terms: [x0, x1, x2, base], at_most: 4, cost: total ** 2}",
        values="[1, 2]",
        more="external_variables: {base: {domain: d, initial_value: 2}}",
    )
    problem.remove_variable("x1")
    assert costs(problem) == [16, math.inf, math.inf, math.inf]
    problem.remove_variable("x0")
    assert costs(problem) == [9, 16]


def priced_in_a_loop(values):
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, values)
    for price in (1, 100):
        problem.add_sum(["a", "b"], cost=lambda total: price * total)  # noqa: B023
    return problem


def test_a_cost_function_that_has_changed_since_is_never_believed():
    problem = priced_in_a_loop([0, 1])
    problem.remove_variable("a")
    assert costs(problem) == [0, 101]
    with pytest.raises(InputError, match=r'"c0" .* no longer gives what it gave'):
        priced_in_a_loop([1, 2]).remove_variable("a")


def test_a_pickle_has_the_costs_of_a_sum_but_not_their_function():
    problem = repickled(priced_in_a_loop([1, 2]))
    problem.narrow_domain("a", [2])
    assert costs(problem) == [303, 404]
    with pytest.raises(InputError, match="no cost for the total 1, as a pickle"):
        problem.remove_variable("a")


def test_a_sum_of_measured_amounts_that_became_a_table_is_still_a_sum():
    problem = three()
    problem.add_sum({"alice": 1e-25, "bob": 1, "carol": 1}, at_most=1, name="feeder", replace=True)
    assert type(constraints_of(problem)[-1].table) is CostTable
    assert problem.remove_variable("carol") == ["own"]
    assert problem.constraints["feeder"].costs()[:2, :2].tolist() == [[0, 0], [0, math.inf]]


@pytest.mark.parametrize("algorithm", ["auto", "dpop", "mgm"])
def test_a_sum_and_an_all_different_outlive_all_their_variables(algorithm):
    problem = three()
    problem.add_sum(["alice", "bob"], cost=lambda total: total + 10)
    problem.add_all_different(["alice", "bob"])
    problem.remove_variable("alice")
    problem.remove_variable("bob")
    assert solve(problem, algorithm=algorithm).cost == 14


@pytest.mark.parametrize("count", [20, 70])
def test_a_listed_table_of_any_width_is_narrowed_down_to_one_tuple(count):
    problem = Problem()
    for at in range(count):
        problem.add_variable(at, ["a", "b", "c"])
    listed = {("b",) * count: 1, ("c",) * count: 2, ("a",) * count: math.inf}
    problem.add_constraint(range(count), listed, default=5)
    for at in range(1, count):
        problem.narrow_domain(at, ["c"])
    assert costs(problem) == [5, 5, 2]
    assert solve(problem).cost == 2


def test_an_initial_value_stays_if_it_can():
    problem = three()
    problem.narrow_domain("alice", [2, 0])
    problem.narrow_domain("bob", iter([0, 1]))
    found = [(each.domain, each.initial_value) for each in problem.variables.values()]
    assert found[:2] == [((0, 2), 2), ((0, 1), None)]


def test_owners_and_names_need_not_be_text():
    problem = three()
    set_owner(problem, "bob", 7)
    problem.add_variable(("van", 1), [0, 1])
    set_owner(problem, ("van", 1), ("depot", 2))
    problem.set_constraint(("bill", 1), ("van", 1), [3, 1])
    assert problem.constraints["bill", 1].scope == (("van", 1),)
    assert [each.owner for each in problem.variables.values()][1::2] == [7, ("depot", 2)]
    assert with_text_names(problem).variables["('van', 1)"].owner == "('depot', 2)"
    assert solve(problem).assignment["van", 1] == 1


def test_a_bound_out_of_reach_holds_for_a_dearer_table(tmp_path):
    problem = loaded(tmp_path, "own: {type: intention, function: x0}", 1, more="cost_below: 10")
    assert cutoff_of(problem) is None
    more = with_more_constraints(problem, [unary("switching", "x0", [9, 9, 0])])
    assert (costs(more), costs(problem)) == ([9, math.inf, 2], [0, 1, 2])
    problem.set_constraint("own", "x0", [9, 10, 11])
    assert costs(problem) == [9, math.inf, math.inf]
    assert problem.constraints["own"].costs().tolist() == [9, 10, 11]
    problem.add_constraint("x0", [0, -1, -1])
    assert costs(problem) == [9, 9, math.inf]


def test_a_copy_has_a_bound_of_its_own():
    problem = three()
    problem.set_cost_below(6)
    problem.copy().remove_constraint("own")
    problem.set_cost_below(math.inf)
    assert problem.cost({"alice": 0, "bob": 0, "carol": 2}) == 6


@pytest.mark.parametrize("dtype", [np.int64, np.float64, object, bool])
def test_no_array_of_the_user_is_part_of_a_problem(dtype):
    problem, given = three(), np.ones(3, dtype)
    problem.set_constraint("own", "carol", given)
    problem.require("bob", given)
    problem.add_sum({"bob": given}, at_least=1)
    before = costs(problem)
    given[:] = 0
    problem.constraints["own"].costs()[:] = 0
    assert costs(problem) == before


class Depot(Problem):
    __slots__ = ("site",)

    def __init__(self, site):
        super().__init__()
        self.site, self.constraints = site, ["its own"]
        self.add_variable("van", [0, 1])
        self.add_constraint("van", [1, 2])


@pytest.mark.parametrize("copied", [Problem.copy, copy.copy, copy.deepcopy, repickled])
def test_a_subclass_keeps_its_own_attributes_and_its_copy_is_apart(copied):
    twin = copied(depot := Depot("north"))
    twin.set_constraint("c0", "van", [5, 4])
    twin.add_variable(1, [0])
    assert (type(twin), twin.site, twin.constraints) == (Depot, "north", ["its own"])
    assert (solve(depot).cost, list(depot.variables), solve(twin).cost) == (1, ["van"], 4)


def from_a_pickle(commit):
    """Of a + 2 * b and 5 * b * c below 9. The later one adds a sum and an all-different."""
    return pickle.loads((SAMPLES / f"problem-{commit}.pickle").read_bytes())  # noqa: S301


def test_a_pickle_of_the_release_can_be_edited():
    problem = from_a_pickle("9126e02").copy()
    problem.set_constraint("ab", "a", [0, 4, 9])
    problem.narrow_domain("b", [1])
    assert costs(problem) == [0, 5, math.inf, 4, *[math.inf] * 5]
    problem.remove_constraint("bc")
    problem.set_constraint("ab", "a", [0, 4, 8])
    assert cutoff_of(problem) is None


def test_an_older_pickle_with_global_constraints_can_be_edited():
    problem = from_a_pickle("65565d1")
    assert problem.remove_variable("b") == ["ab", "bc"]
    assert costs(problem) == [math.inf, 1, 2, 1, 3, 3, 2, 3, 5]
