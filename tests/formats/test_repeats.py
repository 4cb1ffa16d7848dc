"""What a reader works out once for many constraints must be right for each of them."""

import itertools
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import InputError, Problem, load, solve
from dcop_actors.model.costs import cost_array, split_costs, split_list
from dcop_actors.model.problem_access import constraints_of

DOMAINS = {"up": [0, 1, 2], "down": [2, 1, 0], "halves": [0.0, 1.5], "truths": [True, False]}
VARIABLES = {"a": "up", "b": "up", "c": "down", "e1": "halves", "abs": "truths", "inf": "up"}
FORMULAS = [
    "{0} - 2 * {1}",
    "{1} - 2 * {0} + {1}",
    "{0} + 1e1",
    "abs({0} - 3 * {1})",
    "len(str({0})) + {1}",
    "len('{0}') + {1}",
    "{0} # {1}",
    "sum([{0} for {0} in (1, 4)]) * {1}",
]


def scenario(constraints, objective="min"):
    domains = {name: {"values": values} for name, values in DOMAINS.items()}
    variables = {name: {"domain": domain} for name, domain in VARIABLES.items()}
    named = {f"c{at}": constraint for at, constraint in enumerate(constraints)}
    parts = {"domains": domains, "variables": variables, "constraints": named}
    return json.dumps({"objective": objective, **parts})


def intention(code, **more):
    return {"type": "intention", "function": code, **more}


def extensional(scope, values):
    return {"type": "extensional", "variables": scope, "values": values, "default": 0}


def tables(path):
    return [(each.scope, each.table.costs.tolist()) for each in constraints_of(load(path).problem)]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_on_other_variables_has_the_costs_that_python_gives(write, formula):
    names = [name for name in VARIABLES if f"{name}(" not in formula]
    codes = [formula.format(*pair) for pair in itertools.product(names, repeat=2)]
    read = tables(write(scenario(map(intention, codes))))
    for code, (scope, costs) in zip(codes, read, strict=True):
        tuples = itertools.product(*(DOMAINS[VARIABLES[name]] for name in scope))
        values = (dict(zip(scope, each, strict=True)) for each in tuples)
        assert costs == [eval(code, each) for each in values], code  # noqa: S307


def test_a_variable_that_is_frozen_in_one_constraint_is_free_in_its_twins(write):
    twins = [intention("a + b"), intention("a + b", partial={"a": 2}), intention("a + b")]
    free = (("a", "b"), [0, 1, 2, 1, 2, 3, 2, 3, 4])
    assert tables(write(scenario(twins))) == [free, (("b",), [2, 3, 4]), free]


def test_a_formula_that_suited_one_domain_still_fails_on_another(write):
    with pytest.raises(InputError, match=r'"c1" fails when e1=1\.5'):
        load(write(scenario([intention("1 / (a - 1.5)"), intention("1 / (e1 - 1.5)")])))


@pytest.mark.parametrize("objective", ["min", "max"])
def test_solving_and_saving_leave_a_shared_table_as_it_was(write, dcop, tmp_path, objective):
    path = write(scenario([intention("a - 2 * b"), intention("b - 2 * inf")], objective))
    loaded, best = load(path), {"min": -6, "max": 2}[objective]
    assert [solve(loaded).cost, solve(loaded).cost] == [best, best]
    dcop("convert", path, tmp_path / "saved.yaml")
    assert tables(tmp_path / "saved.yaml") == tables(path)


def test_one_spelling_has_its_own_place_over_each_scope(write):
    scopes = [["a", "b"], ["a", "c"], ["c", "a"], ["b", "a"], ["a", "e1"]]
    read = tables(write(scenario(extensional(scope, {"7": "1 0"}) for scope in scopes)))
    assert [costs.index(7) for _, costs in read] == [3, 5, 3, 3, 2]


@pytest.mark.parametrize(
    ("scope", "values", "cause"),
    [
        (["a", "e1"], {"7": "1 2"}, 'not in the domain of "e1"'),
        (["a", "b", "inf"], {"7": "1 2"}, "needs 3 values"),
        (["b", "a"], {"7": "1 2", "8": "1 2"}, "two costs, 7 and 8"),
    ],
)
def test_a_known_spelling_is_still_checked(write, scope, values, cause):
    with pytest.raises(InputError, match=f'"c1" .*{cause}'):
        load(write(scenario([extensional(["a", "b"], {"7": "1 2"}), extensional(scope, values)])))


def test_a_relation_has_its_own_places_over_each_scope(write):
    text = """<instance>
      <domains><domain name="low">0..2</domain><domain name="high">1..2</domain></domains>
      <variables><variable name="x" domain="low"/><variable name="y" domain="low"/>
        <variable name="z" domain="high"/></variables>
      <relations>
        <relation name="r" semantics="soft" defaultCost="0">7:1 2| |0 0</relation>
        <relation name="s" semantics="soft" defaultCost="0">5:1 2|</relation>
      </relations>
      <constraints><constraint scope="x y" reference="r"/><constraint scope="z x" reference="r"/>
        <constraint scope="y x" reference="s"/><constraint scope="x z" reference="s"/>
      </constraints></instance>"""
    assert [costs for _, costs in tables(write(text, "problem.xml"))] == [
        [7, 0, 0, 0, 0, 7, 0, 0, 0],
        [0, 0, 7, 0, 0, 0],
        [0, 0, 0, 0, 0, 5, 0, 0, 0],
        [0, 0, 0, 5, 0, 0],
    ]


def test_a_line_too_long_to_split_at_once_loses_no_tuple(write):
    pairs = [(a, b) for a in range(150) for b in range(150) if (a + b) % 3]
    text = (
        "objective: min\ndomains: {d: {values: [0 .. 149]}}\n"
        "variables: {x: {domain: d}, y: {domain: d}}\nconstraints:\n"
        "  c: {type: extensional, variables: [x, y], default: 0, values: {1: "
        + " | ".join(f"{a} {b}" for a, b in pairs)
        + "}}"
    )
    [(_, costs)] = tables(write(text))
    assert [divmod(at, 150) for at, cost in enumerate(costs) if cost] == pairs


@given(
    st.lists(
        st.integers(-(2**62), 2**62) | st.booleans() | st.just(math.inf), min_size=1, max_size=4
    )
)
def test_whole_costs_keep_every_digit(costs):
    problem = Problem()
    problem.add_variable("x", range(len(costs)))
    problem.add_constraint("x", dict(enumerate(costs)))
    assert [problem.cost({"x": at}) for at in range(len(costs))] == costs


@given(st.lists(st.integers() | st.integers(-9, 9) | st.floats() | st.just(2.0), min_size=1))
def test_a_list_of_costs_is_split_as_their_array_is(costs):
    def outcome(split, given):
        try:
            array, forbidden = split(given, "min")
        except InputError as error:
            return error.cause
        return array.dtype, array.tolist(), str(forbidden)

    assert outcome(split_list, costs) == outcome(split_costs, cost_array(costs))


@pytest.mark.parametrize("cost", [-(2**63), 2**62 + 1, 2**63, 2**64])
def test_a_whole_cost_near_the_end_of_64_bits_is_kept(cost):
    problem = Problem()
    problem.add_variable("x", [0, 1])
    problem.add_constraint("x", {0: cost, 1: 0})
    assert problem.cost({"x": 0}) == cost
    assert solve(problem).cost == min(cost, 0)
