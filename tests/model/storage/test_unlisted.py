"""Global constraints as a user's role gets them, against enumeration."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors import (
    FORBIDDEN,
    Bucket,
    InputError,
    Message,
    Problem,
    Role,
    RoleError,
    Table,
    central,
    solve,
)
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.table import summed_lines
from tests.problems import assert_is_proved, assignments, examples, number
from tests.support.global_problems import global_cases


def wide(count, size=2, objective="min"):
    problem = Problem(objective=objective)
    for at in range(count):
        problem.add_variable(f"x{at}", range(size))
    return problem


def last_table(problem):
    return pose(problem, "whole").originals[-1]


def tuples_of(table):
    return assignments(dict(zip(table.scope, map(range, table.shape), strict=True)))


def enumerated(case):
    """Each global constraint as agents hold it, and a plain table made from the exact scores."""
    posed = pose(case.problem(), "tables")
    for table, stated in zip(
        posed.originals[len(case.constraints) :], case.global_constraints, strict=True
    ):
        scores = [
            stated.score({name: case.domains[name][at] for name, at in each.items()})
            for each in tuples_of(table)
        ]
        factor = posed.scale.sign / posed.scale.step
        costs = [FORBIDDEN if s is None else round(s * factor) - table.offset for s in scores]
        yield table, Table(table.scope, np.reshape(costs, table.shape))


def assert_answers_alike(table, plain):
    assert (table.scope, table.shape, table.size) == (plain.scope, plain.shape, plain.size)
    assert [table.cost(each) for each in tuples_of(plain)] == plain.to_array().ravel().tolist()
    assert (table.minimum(), table.allowed) == (plain.minimum(), plain.allowed)
    assert table.maximum() == plain.maximum()
    assert np.array_equal(table.to_array(), plain.to_array())
    assert table == plain


@examples(70)
@given(global_cases(most_variables=5), st.randoms(use_true_random=False))
def test_a_global_constraint_answers_as_its_table_would(case, dice):
    for table, plain in enumerated(case):
        context = {name: dice.randrange(len(domain)) for name, domain in case.domains.items()}
        for name, domain in case.domains.items():
            lines = (summed_lines([each], name, len(domain), context) for each in (table, plain))
            assert next(lines) == next(lines)
        assert_answers_alike(table, plain)
        for _ in range(3):
            names = dice.sample(list(context), dice.randint(0, len(context)))
            if dice.random() < 0.5:
                table, plain = table.project(names), plain.project(names)
            else:
                fixed = {name: context[name] for name in names[:2]}
                table, plain = table.given(fixed), plain.given(fixed)
            assert_answers_alike(table, plain)


@examples(40)
@given(global_cases(most_variables=5), st.sampled_from([FORBIDDEN, 1, 20]))
def test_a_bucket_takes_them_as_tables_and_as_filters(case, below):
    tables, plain = zip(*enumerated(case), strict=True)
    ours, theirs = Bucket("v0", tables[:2]), Bucket("v0", plain[:2])
    assert ours.eliminate(tables[2:], below) == theirs.eliminate(plain[2:], below)
    context = dict.fromkeys(case.domains, 0)
    assert ours.best_value(context) == theirs.best_value(context)


class Share(Message):
    tables: tuple[Table, ...]
    sizes: dict[str, int]


class Choice(Message):
    values: dict[str, int]


class Collecting(Role):
    """Sends all tables up the tree, where the root tries every assignment."""

    messages, exact = (Share, Choice), True

    async def run(self):
        shares = await self.gather(Share, self.tree.children)
        tables = (*self.tree.constraints, *(table for each in shares for table in each.tables))
        sizes = {self.variable: len(self.domain)}
        for each in shares:
            sizes |= each.sizes
        if self.tree.parent is None:
            rows = assignments({name: range(size) for name, size in sizes.items()})
            values = min(rows, key=lambda row: sum(table.cost(row) for table in tables))
        else:
            self.send(self.tree.parent, Share(tables, sizes))
            values = (await self.receive(Choice, self.tree.parent)).values
        self.broadcast(self.tree.children, Choice(values))
        self.decide(values[self.variable])


@examples(40)
@given(global_cases(most_variables=5))
def test_a_users_role_can_send_them_and_stays_exact(case):
    assert_is_proved(solve(case.problem(), algorithm=Collecting), case)


@examples(40)
@given(global_cases(most_variables=5))
def test_central_inference_matches_enumeration(case):
    for method in (central.be, central.cte):
        found = method(case.problem(), list(case.domains))
        assert found.bound == number(optimum := case.optimum())
        assert (found.assignment and case.score(found.assignment)) == optimum


@pytest.mark.parametrize(
    ("limits", "is_allowed"),
    [
        ({"at_most": 2}, lambda total: total <= 2),
        ({"at_most": 15}, lambda total: total <= 15),
        ({"at_least": 2}, lambda total: total >= 2),
        ({"equals": 9}, lambda total: total == 9),
        ({"at_least": 2, "at_most": 16}, lambda total: 2 <= total <= 16),
        ({"at_least": 19}, lambda total: total >= 19),
    ],
)
def test_a_large_sum_lists_the_same_tuples_in_any_storage(limits, is_allowed):
    problem = wide(18)
    problem.add_sum(problem.variables, **limits)
    totals = np.indices([2] * 18, np.int8).sum(axis=0)
    allowed = np.isin(totals, list(filter(is_allowed, range(19))))
    assert np.array_equal(last_table(problem).to_array(), np.where(allowed, 0, FORBIDDEN))


def test_a_sum_of_any_width_is_counted_minimised_and_projected():
    problem = wide(300)
    problem.add_sum(problem.variables, at_least=2, at_most=3, cost=lambda total: 10 - total)
    table = last_table(problem)
    assert (table.allowed, table.minimum()) == (math.comb(300, 2) + math.comb(300, 3), 7)
    assert table.maximum() == table.ceiling
    three = table.given({"x7": 1, "x8": 1}).project(["x2", "x1"])
    assert three.to_array().tolist() == [[7, 7], [7, FORBIDDEN]]


WIDE = {
    "sum": lambda problem: problem.add_sum(problem.variables, cost=lambda t: t % 7, name="c"),
    "different": lambda problem: problem.add_all_different(problem.variables, weight=1, name="c"),
    "function": lambda problem: problem.add_function(
        list(problem.variables), lambda *values: sum(values) % 7, name="c"
    ),
}


@pytest.mark.parametrize("kind", WIDE)
def test_fixing_one_variable_after_another_works_at_any_width(kind, stack_of_200):
    WIDE[kind](problem := wide(300, 3))
    table, values = last_table(problem), {name: at % 3 for at, name in enumerate(problem.variables)}
    for name in list(values)[1:]:
        table = table.given({name: values[name]})
    costs = [problem.cost(values | {"x0": value}) for value in range(3)]
    assert [(cost + last_table(problem).offset) for cost in table.to_array().tolist()] == [
        cost * 10**9 if kind == "function" else cost for cost in costs
    ]
    assert table.minimum() == table.to_array().min()


def test_the_minimum_of_a_wide_function_is_a_bound_that_takes_no_call():
    problem = wide(13)
    problem.add_function(list(problem.variables), lambda *values: 1 / 0)
    assert last_table(problem).minimum() == 0


def test_projecting_a_function_onto_nothing_is_exact():
    problem = wide(13)
    problem.add_function(list(problem.variables), lambda *values: 20 - sum(values), bounds=(0, 20))
    assert last_table(problem).project([]).minimum() == 7 * 10**9


class Listing(Role):
    needs_tree, global_form = False, "whole"

    async def run(self):
        self.global_constraints[0].to_array()


@pytest.mark.parametrize("kind", WIDE)
@pytest.mark.parametrize("count", [28, 70])
def test_to_array_past_the_limit_says_why_not(kind, count):
    WIDE[kind](problem := wide(count))
    with pytest.raises(RoleError, match=r'"c" has .* tuples, too many to list; `cost`, `given`'):
        solve(problem, algorithm=Listing)


@pytest.mark.parametrize(
    "ask", [lambda t: t.minimum(), lambda t: t.allowed, lambda t: t.project(["x0"])]
)
def test_too_many_totals_to_answer_name_the_constraint(ask, monkeypatch):
    problem = wide(14)
    problem.add_sum({f"x{at}": 2**at for at in range(14)}, at_least=1, at_most=9999, name="c")
    monkeypatch.setenv("DCOP_MAX_LISTED_TOTALS", "100")
    with pytest.raises(InputError, match=r'^constraint "c" has .* totals to list.* Round its'):
        ask(last_table(problem))


def test_wide_constraints_on_one_scope_can_be_keys_of_a_dict():
    problem = wide(70)
    for kind in WIDE:
        with pytest.warns() if kind != "sum" else np.errstate():
            WIDE[kind](problem)
    tables = pose(problem, "whole").whole
    weights = {table: at for at, table in enumerate(tables)}
    assert [weights[table] for table in tables] == [0, 1, 2]


class Idle(Role):
    needs_tree = False

    async def run(self):
        self.local_costs(dict.fromkeys(self.neighbours, 0))
        self.decide(0)


class Binary(Idle):
    max_arity = 2


class Soft(Idle):
    accepts_hard = False


@pytest.mark.parametrize("kind", WIDE)
def test_a_role_for_pairs_takes_only_all_different(kind):
    WIDE[kind](problem := wide(3))
    if kind == "different":
        assert solve(problem, algorithm=Binary).cost == 3
    else:
        with pytest.raises(InputError, match='"c" has 3 variables, and it takes at most 2'):
            solve(problem, algorithm=Binary)


@pytest.mark.parametrize("kind", WIDE)
def test_a_role_for_soft_constraints_takes_those_that_forbid_nothing(kind):
    WIDE[kind](problem := wide(3))
    problem.add_sum(problem.variables, at_most=3)
    assert solve(problem, algorithm=Soft).status == "feasible"


@pytest.mark.parametrize(
    "add",
    [
        lambda problem: problem.add_sum(["x0", "x1"], at_most=1),
        lambda problem: problem.add_sum(["x0", "x1"], cost=lambda t: math.inf if t else 0),
        lambda problem: problem.add_all_different(["x0", "x1"]),
        lambda problem: problem.add_function(["x0", "x1"], lambda a, b: math.inf if a else 0),
    ],
)
def test_a_role_for_soft_constraints_never_sees_a_forbidden_tuple(add):
    add(problem := wide(2))
    with pytest.raises(InputError, match=r'"c0" .* takes only soft'):
        solve(problem, algorithm=Soft)


def test_a_run_that_finds_nothing_names_what_its_closest_assignment_breaks():
    problem = wide(40)
    problem.add_sum(problem.variables, at_least=1, name="demand")
    problem.add_sum(problem.variables, at_most=9, name="feeder")
    problem.add_all_different(["x0", "x1", "x2"], name="rooms")
    result = solve(problem, algorithm=Idle)
    closest = {"assignment": dict.fromkeys(problem.variables, 0), "broken": ["demand", "rooms"]}
    assert (result.status, result.assignment, result.closest) == ("unknown", None, closest)
    assert json.loads(json.dumps(result.to_dict()))["closest"] == closest


def test_the_closest_assignment_has_the_users_names_and_is_absent_once_one_fits():
    problem = Problem()
    for name in itertools.product([0, 1], repeat=2):
        problem.add_variable(name, ["off", "on"])
    assert solve(problem, algorithm=Idle).closest is None
    problem.add_sum({name: {"on": 1} for name in problem.variables}, at_least=1)
    closest = solve(problem, algorithm=Idle).closest
    assert closest == {"assignment": dict.fromkeys(problem.variables, "off"), "broken": ["c0"]}
