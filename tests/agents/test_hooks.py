"""Overriding each hook of docs/guides/subclassing.md takes effect, and costs no true claim."""

import re

import networkx as nx
import pytest

from dcop_actors import Message, Problem, Role, RoleError, Table, generate, solve
from dcop_agents.inference.dpop import Dpop, Dtree
from dcop_agents.inference.iterative import BtIdpopf
from dcop_agents.inference.mb_dpop import MbDpop
from dcop_agents.local.dsa import Dsa
from dcop_agents.local.mgm import Mgm, Mgm2
from dcop_agents.search.syncbb import SyncBb
from dcop_agents.trees.dfs import Dfs
from tests.manual.reference.messages import built_in_roles
from tests.problems import ROOT, SCENARIOS, colouring
from tests.support.watching import logged
from tests.test_public_surface import HOOKS

RANDOM = generate("random", variables=8, links=2)


def variant(parent, **members):
    return type("Variant", (parent,), members)


def with_hook(hook):
    return [built_in_roles()[name] for name, hooks in HOOKS.items() if hook in hooks]


def slope(with_sum=False):
    """Two linked agents that start at their dearest value, 3, and are cheapest at 0."""
    problem = Problem()
    for name in "ab":
        problem.add_variable(name, range(4), initial_value=3)
        problem.add_constraint(name, range(4))
    problem.add_constraint(["a", "b"], lambda a, b: 0)
    if with_sum:
        problem.add_variable("c", [0])
        problem.add_sum(["a", "b", "c"], at_most=6)
    return problem


def costs_by_round(role, problem, rounds=3, **parameters):
    if role.runs_until_stopped:
        curve = solve(problem, algorithm=role, max_cycles=rounds).cost_by_time
        return [cost for _, cost in curve]
    return solve(problem, algorithm=role, parameters={"rounds": rounds, **parameters}).cost_by_round


with_and_without_a_sum = pytest.mark.parametrize("problem", [slope(), slope(with_sum=True)])


@pytest.mark.parametrize("parent", with_hook("start_value"))
def test_local_search_starts_where_it_is_told(parent):
    assert costs_by_round(variant(parent, start_value=lambda self: 1), slope(), rounds=0) == [2]


@with_and_without_a_sum
@pytest.mark.parametrize("parent", with_hook("costs_given"))
def test_local_search_follows_the_given_costs_and_is_scored_on_the_true_ones(parent, problem):
    def costs_given(self, context):
        costs = parent.costs_given(self, context)
        return [cost + 9 * (value != 2) for value, cost in enumerate(costs)]

    assert costs_by_round(variant(parent, costs_given=costs_given), problem, rounds=12)[-1] == 4


@with_and_without_a_sum
def test_dsa_moves_when_and_where_it_is_told(problem):
    role = variant(
        Dsa,
        should_move=lambda self, costs: self.variable == "a",
        pick_value=lambda self, costs: (self.value - 1) % len(costs),
    )
    assert costs_by_round(role, problem, rounds=4, probability=0) == [6, 5, 4, 3, 6]


class Circling(Dsa):
    def should_move(self, costs):
        return True

    def pick_value(self, costs):
        return (self.value - 1) % len(costs)


def test_a_subclass_of_dsa_plays_beside_it_and_ends_on_its_best_round():
    parameters = {"rounds": 4, "probability": 0, "anytime": True}
    result = solve(slope(True), algorithm="dsa", parameters=parameters, roles={"a": Circling})
    assert (result.cost_by_round, result.assignment["a"]) == ([6, 5, 4, 3, 6], 0)


@with_and_without_a_sum
@pytest.mark.parametrize(("parent", "parameters"), [(Mgm, {}), (Mgm2, {"probability": 0})])
def test_mgm_bids_for_the_picked_value_unless_that_gains_nothing(parent, parameters, problem):
    stepping = variant(parent, pick_value=lambda self, costs: self.value - 1)
    assert costs_by_round(stepping, problem, **parameters) == [6, 5, 4, 3]
    rising = variant(
        parent,
        pick_value=lambda self, costs: 3,
        start_value=lambda self: 0 if self.variable == "c" else 1,
    )
    assert costs_by_round(rising, problem, **parameters) == [2, 2, 2, 2]


@pytest.mark.parametrize("winner", "ab")
@pytest.mark.parametrize(("parent", "parameters"), [(Mgm, {}), (Mgm2, {"probability": 0})])
def test_the_higher_tie_break_moves(parent, parameters, winner):
    role = variant(parent, tie_break=lambda self: int(self.variable == winner))
    result = solve(slope(), algorithm=role, parameters={"rounds": 1, **parameters})
    assert result.assignment == {"a": 3, "b": 3, winner: 0}


@pytest.mark.parametrize("parent", [Dpop, Dtree])
def test_dpop_sends_the_relaxed_util_and_proves_only_its_bound(parent):
    role = variant(parent, relax_util=lambda self, table: Table((), 0))
    problem = generate("random", variables=8, density=0.25)
    result = solve(problem, algorithm=role)
    assert (result.status, result.metrics.max_message_entries) == ("feasible", 1)
    assert result.lower_bound < solve(problem).cost


def test_a_relaxed_util_may_list_its_variables_in_any_order():
    role = variant(Dpop, relax_util=lambda self, table: table.project(table.scope[::-1]))
    assert solve(RANDOM, algorithm=role).status == "optimal"


def test_relaxed_utils_give_a_true_bound_under_hard_and_global_constraints():
    role = variant(Dpop, relax_util=lambda self, table: table.project(table.scope[:1]))
    result = solve(SCENARIOS / "bakery.yaml", algorithm=role)
    assert result.lower_bound < solve(SCENARIOS / "bakery.yaml").cost


@pytest.mark.parametrize(
    ("relaxed", "words"),
    [
        (lambda table: Table(table.scope, table.to_array() + 1), "raised a cost"),
        (lambda table: Table(["nobody"], [0, 0, 0]), "variables and sizes"),
        (lambda table: Table(table.scope[:1], [0]), "variables and sizes"),
        (lambda table: table.to_array(), "must return a Table, not ndarray"),
    ],
)
def test_a_util_that_is_no_relaxation_is_an_error(relaxed, words):
    with pytest.raises(RoleError, match=words):
        solve(RANDOM, algorithm=variant(Dpop, relax_util=lambda self, table: relaxed(table)))


@pytest.mark.parametrize("parent", [Dpop, Dtree])
def test_dpop_takes_the_picked_value_and_claims_no_optimum(parent):
    role = variant(parent, pick_value=lambda self, costs: costs.index(max(costs)))
    result = solve(slope(), algorithm=role)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 6, 0)


def test_the_costs_to_pick_from_include_the_subtree():
    role = variant(Dpop, pick_value=lambda self, costs: Dpop.pick_value(self, costs))
    assert solve(RANDOM, algorithm=role).assignment == solve(RANDOM, algorithm="dpop").assignment


def test_mb_dpop_refuses_the_hooks_that_it_would_not_keep():
    with pytest.raises(TypeError, match="pick_value is a hook of Dpop, but not of MbDpop"):
        variant(MbDpop, pick_value=lambda self, costs: 0)


def test_syncbb_tries_values_in_the_given_order_and_stays_exact():
    role = variant(SyncBb, value_order=lambda self, costs, context: reversed(range(len(costs))))
    even = colouring(nx.path_graph(2), colours=3)
    assert set(solve(even, algorithm=role).assignment.values()) == {1, 2}
    assert solve(RANDOM, algorithm=role).cost == solve(RANDOM).cost


def test_an_order_that_leaves_a_value_out_is_an_error():
    role = variant(SyncBb, value_order=lambda self, costs, context: [0, 1, 1])
    with pytest.raises(RoleError, match="each of the 3 indices once"):
        solve(RANDOM, algorithm=role)


def depth_first_order(tree, **options):
    problem = colouring(nx.complete_graph(5), colours=5)
    entries = logged(problem, algorithm="dpop", tree=tree, **options)[1]
    values = [each for each in entries if each.get("type") == "VALUE"]
    return values[0]["sender"] + "".join(each["recipient"] for each in values)


def test_dfs_follows_the_priorities_below_a_pinned_root():
    tree = variant(
        Dfs,
        root_priority=lambda self: int(self.variable == "2"),
        neighbour_priority=lambda self, name, degree: int(name),
    )
    assert depth_first_order(tree) == "24310"
    assert depth_first_order(tree, root="0") == "04321"


@pytest.mark.parametrize("priority", [-1, 2**30])
def test_a_root_priority_out_of_range_is_an_error(priority):
    with pytest.raises(RoleError, match="root_priority must be from 0 to"):
        solve(RANDOM, tree=variant(Dfs, root_priority=lambda self: priority))


async def first_value(self):
    self.decide(0)


@pytest.mark.parametrize(
    "name", [name for name, role in built_in_roles().items() if getattr(role, "exact", False)]
)
def test_a_subclass_with_a_run_of_its_own_is_not_taken_at_its_parents_word(name):
    role = variant(built_in_roles()[name], run=first_value)
    assert solve(slope(), algorithm=role).status == "feasible"


class Farewell(Message):
    pass


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, role in built_in_roles().items()
        if issubclass(role, Role) and not role.runs_until_stopped
    ],
)
def test_a_built_in_run_leaves_the_mail_of_a_subclass_waiting(name):
    parent, heard = built_in_roles()[name], []

    async def run(self):
        self.broadcast(self.neighbours, Farewell())
        await parent.run(self)
        heard.extend(await self.gather(Farewell, self.neighbours))

    role = variant(parent, run=run, messages=(*parent.messages, Farewell))
    assert solve(colouring(nx.path_graph(3)), algorithm=role).cost == 0
    assert len(heard) == 4


def test_exact_is_lost_to_a_deciding_hook_until_it_is_declared_again():
    pick = {"pick_value": lambda self, costs: 0}
    assert variant(Dpop).exact
    assert variant(SyncBb, value_order=lambda self, costs, context: []).exact
    assert not variant(Dpop, relax_util=lambda self, table: table).exact
    assert not variant(variant(Dtree, **pick)).exact
    assert not type("Mixed", (type("Mixin", (), pick), Dpop), {}).exact
    assert variant(variant(Dpop, exact=True, **pick)).exact
    assert variant(BtIdpopf).is_exact_with(BtIdpopf.Parameters())


def test_no_built_in_takes_a_name_that_is_left_to_subclasses():
    sources = [*(ROOT / "agents").rglob("*.py"), ROOT / "dcop_actors" / "runtime" / "role.py"]
    assert [each for each in sources if re.search(r"\bmy_", each.read_text("utf-8"))] == []


def test_the_page_lists_every_class_and_hook():
    rows = (ROOT / "docs" / "guides" / "subclassing.md").read_text("utf-8").splitlines()
    for name, role in built_in_roles().items():
        own = "\n".join(row for row in rows if f"`{role.__name__}`" in row)
        assert f"| `{role.__module__.removeprefix('dcop_agents.')}` |" in own
        assert set(re.findall(r"\| `(\w+)\(", own)) == set(HOOKS.get(name, ()))
