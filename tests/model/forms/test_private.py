import math

import msgspec
import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from dcop_actors import FORBIDDEN, Problem, Unseen, solve
from dcop_actors.model.forms.posed import pose
from dcop_actors.model.problem_access import constraints_of, with_constraints
from dcop_actors.model.scaling.tables import integer_tables
from dcop_actors.model.slices import slice_problem
from dcop_actors.remote import wire
from dcop_actors.remote.shipping import shipment_of, slices_in
from tests.problems import assignments, examples
from tests.support.global_problems import every_sum_split
from tests.support.private_problems import any_private_cases, asymmetric, dilemma, private_cases

WAYS = [("tables", "mirrors"), ("partial-sums", "mirrors"), ("whole", "mirrors"), ("whole", "kept")]
every_way = pytest.mark.parametrize(("form", "private_form"), WAYS)


@every_way
@examples(36)
@given(any_private_cases)
def test_only_the_owners_agents_hold_what_is_made_of_a_private_constraint(form, private_form, case):
    with every_sum_split():
        posed = pose(case.problem(), form, private_form=private_form)
    whose = dict(enumerate(case.private_to))
    numbers = dict(zip(map(id, posed.tables), posed.origins, strict=True))
    held = set()
    for own in slice_problem(posed).values():
        seen = [numbers.get(id(table)) for table in own.constraints]
        seen += [each.number for each in own.whole if not isinstance(each, Unseen)]
        owners = {whose.get(number) for number in seen} - {None}
        assert owners <= {own.variable.owner}
        assert own.has_private_tables == bool(owners)
        held.update(seen)
    assert held >= {at for at, (scope, _) in enumerate(case.constraints) if scope}


def secretive(secret):
    """The secret is in the costs, the amounts and the names of ann's constraints."""
    problem = Problem()
    for name, owner in zip("abcd", ["ann", "ben", "ben", "cleo"], strict=True):
        problem.add_variable(name, range(3), owner=owner)
    costs = np.arange(9).reshape(3, 3) * secret - secret
    problem.add_constraint(["b", "d"], np.eye(3))
    for at, scope in enumerate(["ab", "bc"]):
        problem.add_constraint([*scope], costs, name=f"t{at}{secret}", owner="ann")
    problem.add_constraint([], secret, owner="ann")
    for at, scope in enumerate(["abc", "bcd"]):
        terms = dict.fromkeys(scope, secret)
        problem.add_sum(terms, cost=lambda total: total, name=f"s{at}{secret}", owner="ann")
        problem.add_all_different(scope and [*scope], weight=secret, owner="ann")
    return problem


@every_way
def test_what_another_owners_host_is_sent_does_not_depend_on_a_private_table(form, private_form):
    def sent(secret, owner):
        slices = slice_problem(pose(secretive(secret), form, private_form=private_form))
        return wire.encode(shipment_of(at for at in slices.values() if at.variable.owner == owner))

    with every_sum_split():
        assert sent(3, "ann") != sent(1000, "ann")
        for other in ("ben", "cleo"):
            assert sent(3, other) == sent(1000, other)


@every_way
@examples(20)
@given(private_cases(("sum", "different")))
def test_slices_arrive_at_a_host_as_they_left(form, private_form, case):
    def facts(own):
        seen = [each for each in own.all_constraints if not isinstance(each, Unseen)]
        tables = [(type(at), at.scope, at.offset, at.to_array().tolist()) for at in seen]
        whole = [
            (type(at), at.number, at.scope, at.shape, at.keeper, at.is_private) for at in own.whole
        ]
        return own.variable, tables, whole, own.has_private_tables

    for name, own in slice_problem(pose(case.problem(), form, private_form=private_form)).items():
        order = wire.encode(wire.Setup(shipment_of([own]), {}, None))
        assert facts(slices_in(wire.order_in([order]).shipment)[name]) == facts(own)


@pytest.mark.parametrize(("form", "private_form"), [way for way in WAYS if way != WAYS[1]])
@examples(24)
@given(private_cases(most_variables=4))
def test_the_posed_tables_add_up_to_the_true_cost(form, private_form, case):
    posed = pose(case.problem(), form, private_form=private_form)
    for indices in assignments({name: range(len(at)) for name, at in case.domains.items()}):
        values = dict.fromkeys(posed.variables, 0) | posed.with_mirrors(indices)
        total = sum(table.cost(values) for table in (*posed.tables, *posed.whole))
        true = case.score({name: case.domains[name][at] for name, at in indices.items()})
        if true is None:
            assert total >= FORBIDDEN
        else:
            assert posed.scale.user_cost(total) == pytest.approx(float(true))


@every_way
def test_costs_are_converted_once_and_on_the_users_variables(form, private_form):
    problem, asked = secretive(3), []

    def convert(given):
        asked.append([each.scope for each in constraints_of(given)])
        return integer_tables(given)

    posed = pose(problem, form, None, convert, private_form)
    assert asked == [[each.scope for each in constraints_of(problem)]]
    assert [table.scope for table in posed.originals] == asked[0]


def test_an_owner_has_one_mirror_of_each_foreign_variable():
    posed = pose(secretive(3), "tables")
    assert posed.mirrors == {"b@ann": "b", "c@ann": "c", "d@ann": "d"}
    assert list(posed.variables) == [*"abcd", *posed.mirrors]


def test_a_helper_never_takes_a_users_name():
    problem = dilemma()
    problem.add_variable("b@ann", [0, 1], owner="@cleo")
    problem.add_constraint("b@ann", [5, 0], owner="cleo")
    assert pose(problem, "tables").mirrors["b@ann'"] == "b"
    assert pose(problem, "whole").variables["@cleo'"].owner == "cleo"
    assert solve(problem).assignment == {"a": "help", "b": "help", "b@ann": 1}


def test_the_equality_of_a_large_domain_is_not_spread_out():
    problem = Problem()
    problem.add_variable("a", range(20_000))
    problem.add_constraint("a", lambda a: abs(a - 777), owner="ann")
    assert len(wire.encode(shipment_of(slice_problem(pose(problem, "tables")).values()))) < 10**6
    assert solve(problem, algorithm="dpop").assignment == {"a": 777}


@pytest.mark.parametrize(
    "graph", [nx.random_labeled_tree(30, seed=1), nx.gnm_random_graph(14, 30, seed=2)]
)
def test_mirrors_hardly_widen_the_tree(graph):
    problem = asymmetric(graph)
    shared = (msgspec.structs.replace(each, owner=None) for each in constraints_of(problem))
    plain, mirrored = (
        solve(each, algorithm="dpop") for each in (with_constraints(problem, shared), problem)
    )
    assert mirrored.cost == plain.cost < math.inf
    assert mirrored.tree.width <= plain.tree.width + 1


def test_a_stand_in_says_why_it_has_no_costs():
    _, his = slice_problem(pose(dilemma(), "whole"))["a"].whole
    assert (his.number, his.scope, his.shape, his.keeper) == (1, ("b", "a"), (2, 2), "b")
    for ask in (lambda: his.cost({"a": 0, "b": 0}), his.minimum, his.to_array, lambda: his.ceiling):
        with pytest.raises(LookupError, match='private to the owner of its keeper "b"'):
            ask()
