import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import Problem
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.editing.restated_sums import terms_of
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.stating.comparing import fingerprint, in_order
from dcop_actors.model.stating.sums import Limits, sum_costs

SMALL = {"a": [0, 1], "b": [1, 2, 3], "c": [3, 0, 1, 7]}
WIDE = {"a": range(20), "b": range(25), "c": range(30)}


def stated(how, *arguments, domains=SMALL, **keys):
    problem = Problem()
    for name, domain in domains.items():
        problem.add_variable(name, domain)
    getattr(problem, how)(*arguments, **keys)
    return constraints_of(problem)[0]


def mark(*arguments, **keys):
    return fingerprint(in_order(stated(*arguments, **keys)))


def costs_of(constraint):
    return {
        frozenset(zip(constraint.scope, at, strict=True)): constraint.table.cost(at)
        for at in itertools.product(*map(range, constraint.table.shape))
    }


def uneven(a, b, c):
    return math.inf if a == c else 100 * a + 10 * b + c / 4


def by_name(scope):
    return lambda *values: uneven(**dict(zip(scope, values, strict=True)))


def few(scope):
    tuples = [{"a": 1, "b": 2, "c": 3}, {"a": 0, "b": 24, "c": 1}, {"a": 19, "b": 0, "c": 0}]
    return {tuple(map(at.get, scope)): c for at, c in zip(tuples, [5, math.inf, 0.5], strict=True)}


TERMS = {"a": 2, "b": [5, 0, 1], "c": 0.5}
FLOATS = {"a": math.pi * 1e-9, "b": math.e * 1e9, "c": 1}
KINDS = {
    "table": lambda on: stated("add_constraint", on, by_name(on), owner="ann"),
    "listed": lambda on: stated("add_constraint", on, few(on), default=2, domains=WIDE),
    "sum": lambda on: stated("add_sum", {v: TERMS[v] for v in on}, at_most=7, cost=abs),
    "sum as a table": lambda on: stated("add_sum", {v: FLOATS[v] for v in on}, at_most=6e9),
    "all-different": lambda on: stated("add_all_different", on, weight=3),
    "function": lambda on: stated("add_function", on, by_name(on)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_order_of_the_scope_gives_the_same_costs_and_fingerprint(kind):
    marks = set()
    for scope in itertools.permutations("abc"):
        ordered = in_order(original := KINDS[kind](list(scope)))
        assert (ordered.scope, ordered.owner) == (("a", "b", "c"), original.owner)
        assert type(ordered.table) is type(original.table)
        assert costs_of(ordered) == costs_of(original)
        marks.add(fingerprint(ordered))
    assert len(marks) == 1
    assert None not in marks


ENTRIES = st.lists(st.sampled_from([0, 2, 2.0, 0.5, math.inf, 2**70]), min_size=2, max_size=2)


@given(ENTRIES, ENTRIES)
def test_tables_have_the_same_fingerprint_exactly_if_they_have_the_same_costs(one, other):
    marks = mark("add_constraint", "a", one, name="x"), mark("add_constraint", "a", other)
    assert (marks[0] == marks[1]) == (one == other)


def test_the_type_of_the_numbers_and_their_noise_do_not_count():
    tables = [CostTable((2,), np.array([2, 3], kind), None) for kind in ("i1", ">i8", "f8", "O")]
    tables.append(CostTable((2,), np.array([2, 0.1 * 3 * 10]), np.zeros(2, bool)))
    assert len({fingerprint(in_order(Constraint("c", ("a",), each))) for each in tables}) == 1
    assert mark("add_constraint", "a", [3 * 0.6, 1]) == mark("add_constraint", "a", [1.8, 1])
    assert mark("add_constraint", "a", [1.8000001, 1]) != mark("add_constraint", "a", [1.8, 1])


def test_a_full_table_and_a_listed_one_come_out_alike():
    listed = few("abc")
    forms = [
        stated("add_constraint", [*"abc"], lambda *at: listed.get(at, 2), domains=WIDE),
        stated("add_constraint", [*"abc"], listed, default=2, domains=WIDE),
        stated("add_constraint", [*"abc"], {**listed, (7, 7, 7): 2}, default=2, domains=WIDE),
    ]
    assert [each.table.columns is None for each in forms] == [True, False, False]
    assert len({pickle.dumps(in_order(each)) for each in forms}) == 1
    assert len({fingerprint(in_order(each)) for each in forms}) == 1


def test_each_difference_in_costs_or_scope_changes_the_fingerprint():
    marks = [
        mark("add_constraint", "a", [0, 1]),
        mark("add_constraint", "b", [0, 1], domains={"b": [0, 1]}),
        mark("add_constraint", [*"ab"], {(1, 2): 1}, default=0, domains=WIDE | {"a": range(999)}),
        mark("add_constraint", [*"ab"], {(2, 1): 1}, default=0, domains=WIDE | {"a": range(999)}),
        mark("add_sum", TERMS, at_most=7),
        mark("add_sum", TERMS, at_most=6),
        mark("add_sum", TERMS, at_most=7, at_least=2),
        mark("add_sum", TERMS | {"b": [0, 5, 1]}, at_most=7),
        mark("add_sum", TERMS, at_most=7, cost=abs),
        mark("add_sum", TERMS, at_most=7, cost=lambda total: 2 * total),
        mark("add_all_different", [*"abc"]),
        mark("add_all_different", [*"abc"], weight=1),
        mark("add_all_different", [*"abc"], weight=2),
        mark("add_all_different", [*"abc"], domains=SMALL | {"a": [1, 0]}),
        mark("add_function", "a", lambda a: a),
        mark("add_function", "a", lambda a: -a),
    ]
    assert len(set(marks)) == len(marks)


def test_a_sum_may_be_in_other_units():
    assert mark("add_sum", {"a": 2, "b": 4}, at_most=9) == mark(
        "add_sum", {"b": 1, "a": 0.5}, at_most=2
    )


def test_a_sum_keeps_its_terms_and_its_constant():
    table = sum_costs([[1, 2], [10, 30, 50]], Limits(at_most=140), None, "min", constant=100)
    ordered = in_order(Constraint("c", ("b", "a"), table)).table
    assert (terms_of(ordered), sum(ordered.bases)) == ([[10, 30, 50], [1, 2]], 111)


def test_a_wide_function_is_not_called():
    domains = {name: range(100) for name in "abc"}
    assert mark("add_function", [*"cab"], lambda *_: 1 / 0, domains=domains) is None


def test_the_fingerprint_is_the_same_on_every_platform():
    assert mark("add_constraint", [*"abc"], uneven).hex()[:16] == "12154be3f4704180"
