import json
import math
from statistics import mean
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from dcop_actors import FORBIDDEN, Problem, generate, solve
from dcop_actors.runtime.plugins.registry import find_role
from dcop_actors.runtime.role import Role
from dcop_agents.search.adopt.subtree import Subtree
from dcop_agents.search.soft_arcs.representation import Function, Representation
from dcop_protocols.soft_arcs import Uco
from tests.agents.searches import SOFT_ARCS, drawn_options, enumerated
from tests.agents.traffic import watched
from tests.problems import SCENARIOS, colouring, repeats

MIXED = generate("random", variables=9, values=6, density=0.35, costs="mixed", seed=1)


def spy_on(name, after_preprocess=lambda agents: None):
    """The role, which goes on with consistency after STOP, and its agents for a test to look in."""
    agents = {}

    class Spied(find_role(name, Role)[1]):
        async def prepare(self):
            agents[self.variable] = self
            mail = await super().prepare()
            if self.parent is None and max(self.consistency.floors) < self.consistency.top:
                after_preprocess([a for a in agents.values() if a.tree.root == self.variable])
            return mail

        async def run(self):
            await super().run()
            while True:
                self.consistency.enforce()
                for message in await self.drain():
                    if isinstance(message, Uco):
                        self.consistency.hear_from_neighbour(message)

    return Spied, agents


def pair_costs(link):
    """By own value and then the neighbour's."""
    shifts = np.add.outer(link.own.shifts, link.their.shifts)
    return np.array(link.own.lines, float) + shifts


def assert_is_consistent(agents):
    by_name = {agent.variable: agent.consistency for agent in agents}
    if not all(each.values for each in by_name.values()):
        return
    for agent in agents:
        own = agent.consistency
        for floor, representation in zip(own.floors, own.representations, strict=True):
            unary = np.array(representation.unary, float)[own.values]
            assert unary.min() == 0
            assert int(unary.max()) + floor <= own.top
            for neighbour, link in representation.links.items():
                costs = pair_costs(link)[np.ix_(own.values, by_name[neighbour].values)]
                assert not costs.min(axis=0).any()
                assert not costs.min(axis=1).any()
                if agent.directional:
                    assert not (costs + unary[:, None]).min(axis=0).any()


def assert_is_equivalent(agents, truth):
    """On the values that are left, each representation adds up to the original costs."""
    names = list(truth.problem.variables)
    left = [agents[name].consistency.values for name in names]
    places = dict(zip(names, np.ix_(*left), strict=True))
    for number in range(len(agents[names[0]].consistency.representations)):
        total = 0
        for name, agent in agents.items():
            own = agent.consistency.representations[number]
            total = total + own.contribution + np.array(own.unary, float)[places[name]]
            for neighbour, link in own.links.items():
                total = total + pair_costs(link)[places[name], places[neighbour]]
        np.testing.assert_array_equal(total, truth.low_arity_costs[np.ix_(*left)])


@pytest.mark.hypothesis  # so that `make test-long` runs it
@pytest.mark.parametrize("name", SOFT_ARCS)
def test_at_rest_under_many_orders_each_representation_is_consistent_and_equivalent(name, request):
    deletions, preprocesses = 0, []

    def after_preprocess(component):
        assert_is_consistent(component)
        assert len({agent.consistency.floors for agent in component}) == 1
        assert sum(agent.consistency.sent - agent.consistency.received for agent in component) == 0
        preprocesses.append(component)

    runs = request.config.getoption("--search-runs") or max(repeats(30), 15)
    for seed in range(runs):
        truth, (role, agents) = enumerated(seed), spy_on(name, after_preprocess)
        result = solve(truth.problem, **drawn_options(name, seed) | {"algorithm": role})
        if truth.optimum < math.inf:
            assert_is_consistent(list(agents.values()))
            assert_is_equivalent(agents, truth)
            deletions += result.metrics.counts["deletions"]
    assert deletions > runs
    assert len(preprocesses) > runs / 3


@pytest.mark.parametrize("name", SOFT_ARCS)
@pytest.mark.parametrize("root", ["x", "y"])
def test_deletions_that_cross_do_not_count_a_cost_twice(name, root):
    """Each deletes its 0 at once, and so takes away the support of the other's 1."""
    problem = Problem()
    for variable in "xy":
        problem.add_variable(variable, [0, 1])
        problem.add_constraint(variable, [100, 0])
    problem.add_constraint(["x", "y"], [[0, 0], [0, 5]])
    role, agents = spy_on(name)
    result = solve(problem, algorithm=role, root=root, schedule="cycles")
    assert (result.status, result.cost, result.metrics.counts) == ("optimal", 5, {"deletions": 2})
    contributions = [agent.consistency.representations[0].contribution for agent in agents.values()]
    assert sum(contributions) == 5


@pytest.mark.parametrize("name", SOFT_ARCS)
def test_a_value_that_only_ties_with_the_top_stays(name):
    result = solve(colouring(nx.cycle_graph(5)), algorithm=name)
    assert (result.cost, result.metrics.counts) == (1, {"deletions": 0})


def test_the_preprocess_alone_can_prove_that_nothing_is_allowed():
    problem = Problem()
    for at in range(5):
        problem.add_variable(f"v{at}", range(4))
    for at in range(4):
        problem.require([f"v{at}", f"v{at + 1}"], lambda earlier, later: earlier < later)
    result = solve(problem, algorithm="bnb-adopt+ac")
    assert result.status == "infeasible"
    assert "VALUE" not in result.metrics.messages_by_type


def test_the_search_starts_from_the_cost_of_a_real_solution():
    problem = generate("random", seed=4)
    run = watched(problem, algorithm="bnb-adopt+fdac", tree="dfs", schedule="cycles")
    poll = run.of_type("POLL")[0]
    stopped = solve(problem, algorithm="bnb-adopt+fdac", tree="dfs", max_cycles=poll.cycle)
    assert poll.message.top == stopped.cost < FORBIDDEN


def test_orders_start_at_different_agents_and_follow_the_constraints():
    problem = generate("random", variables=9, seed=2)
    graph = problem.constraint_graph()
    orders = set()
    for seed in range(3):
        run = watched(problem, algorithm="bnb-adopt+fdac-mr", seed=seed)
        walks = {e.message.number: (*e.message.order, e.recipient) for e in run.of_type("WALK")}
        assert len({order[0] for order in walks.values()}) == 6
        assert run.result.metrics.messages_by_type["WALK"] == 6 * 9
        for order in walks.values():
            assert sorted(order) == sorted(graph)
            assert all(graph[name].keys() & order[:at] for at, name in enumerate(order) if at)
        orders |= set(walks.values())
    assert len(orders) == 18


def test_each_level_saves_messages():
    problems = [
        generate("random", variables=9, values=6, density=0.35, costs="mixed", seed=seed)
        for seed in range(12)
    ]
    sent, searched = [], []
    for name in ["bnb-adopt+", *SOFT_ARCS]:
        runs = [solve(p, algorithm=name, tree="dfs", schedule="cycles").metrics for p in problems]
        sent.append(mean(run.messages for run in runs))
        searched.append(mean(run.messages_by_type.get("COST", 0) for run in runs))
    assert sent[0] > sent[1] > sent[2]  # on problems this small, orders cost more than they save
    assert searched[0] > searched[1] > searched[2] > searched[3]


def test_deletions_are_in_the_summary_the_result_and_the_log(dcop):
    command = ("run", SCENARIOS / "meetings.yaml", "--algorithm", "bnb-adopt+fdac")
    count = json.loads(dcop(*command, "--json").stdout)["metrics"]["counts"]["deletions"]
    run = dcop(*command, "--log")
    assert f"counted    {count} deletions" in run.stdout
    assert run.stderr.count(":: deleted") == count > 0


@pytest.mark.parametrize("name", SOFT_ARCS)
@pytest.mark.parametrize("root", ["x", "above"])
@pytest.mark.parametrize(("own_cost", "deleted"), [(3, [("x", 0)]), (2, [])], ids=["above", "tied"])
def test_a_value_goes_once_the_search_shows_it_to_exceed_the_top(name, root, own_cost, deleted):
    """Consistency sees no ternary constraint. With them x = 1 costs 8, and x = 0 its own and 6."""
    problem = colouring(nx.empty_graph(["above", *"abcd"]), 1)
    problem.add_variable("x", [0, 1])
    problem.add_constraint(["above", "x"], [[0, 0]])
    problem.add_constraint("x", [own_cost, 0])
    for scope in ("xab", "xcd"):
        problem.add_constraint(list(scope), [[[3]], [[4]]])
    run = watched(problem, algorithm=name, root=root, tree="dfs", schedule="cycles")
    assert run.result.cost == 8
    assert [(each.agent, each.details["value"]) for each in run.events] == deleted


@pytest.mark.parametrize("name", SOFT_ARCS)
def test_the_search_never_takes_a_value_that_was_deleted(name):
    run, deleted = watched(MIXED, algorithm=name, tree="dfs", schedule="cycles"), set()
    for each in run.of_type("DEL", "VALUE"):
        if each.message.type_name == "DEL":
            deleted |= {(each.sender, value) for value in each.message.values}
        else:
            assert (each.sender, each.message.value) not in deleted
    assert deleted


@pytest.mark.parametrize("name", SOFT_ARCS)
def test_the_search_carries_tops_and_floors_down_and_contributions_up(name):
    run = watched(MIXED, algorithm=name, tree="dfs", schedule="cycles")
    mail = run.of_type("POLL", "VALUE", "COST")
    for each in run.of_type("VALUE"):
        heard = [e for e in mail if e.recipient == each.sender and e.cycle < each.cycle]
        below = {e.sender: e.message.contributions for e in heard if e.message.type_name == "COST"}
        assert all(each.message.floors >= sum(map(np.array, below.values()), np.zeros(1)))
        for above in (e.message for e in heard if e.message.type_name != "COST"):
            assert each.message.top <= above.top
            assert all(np.array(each.message.floors) >= above.floors)
    first, last = run.of_type("VALUE")[0].message, run.of_type("VALUE")[-1].message
    assert last.top < first.top
    assert sum(last.floors) > sum(first.floors)


@pytest.mark.parametrize("name", SOFT_ARCS)
def test_a_floor_that_meets_the_first_top_is_a_proof_without_search(name):
    problem = colouring(nx.path_graph(4))
    problem.add_constraint(["3"], [5, 5])
    run = watched(problem, algorithm=name, root="0", schedule="cycles")
    assert (run.result.status, run.result.cost) == ("optimal", 5)
    assert not run.of_type("VALUE", "COST")
    assert len(run.of_type("POLL")) == 3  # one for each edge: it does not wait for all to rest


def test_the_first_solution_counts_on_the_best_from_those_below():
    """Going by its unary costs alone, x would take 0 and pay 9 for it."""
    problem = colouring(nx.empty_graph("xy"))
    problem.add_constraint("x", [0, 1])
    problem.add_constraint(["x", "y"], [[9, 9], [4, 2]])
    (greedy,) = watched(problem, algorithm="bnb-adopt+ac", root="x").of_type("TOP")
    assert (greedy.message.solution, greedy.message.cost) == ({"y": 1}, 2)


@pytest.mark.parametrize("count", [1, 4])
def test_there_are_as_many_representations_as_were_asked_for(count):
    parameters = {"representations": count}
    run = watched(colouring(nx.cycle_graph(5)), algorithm=SOFT_ARCS[-1], parameters=parameters)
    assert {len(each.message.floors) for each in run.of_type("VALUE", "POLL")} == {count}


@pytest.mark.parametrize("name", SOFT_ARCS)
def test_the_root_reports_its_floor_as_a_lower_bound_while_it_searches(name):
    run = watched(MIXED, algorithm=name, tree="dfs", schedule="cycles")
    root = run.depth_first_order()[0]
    last = [each for each in run.of_type("VALUE") if each.sender == root][-1]
    stopped = solve(MIXED, algorithm=name, tree="dfs", max_cycles=last.cycle + 1)
    assert stopped.lower_bound >= max(last.message.floors)


def test_a_deleted_value_is_left_out_in_every_later_context():
    problem, lowest = colouring(nx.path_graph("ab")), []

    class Deleting(Role):
        async def run(self):
            self.decide(0)
            if self.variable == "b":
                subtree = Subtree(self)
                subtree.refresh()
                subtree.delete(0)
                subtree.hear("a", value=1, counter=1)
                subtree.refresh()
                lowest.append((subtree.best, min(subtree.lower)))

    solve(problem, algorithm=Deleting, root="a")
    assert lowest == [(1, 1)]


def test_full_supports_are_looked_for_again_only_after_a_unary_cost_has_risen():
    checks = []
    role, function = SimpleNamespace(count_checks=checks.append), Function([[0, 4], [5, 0]])
    representation = Representation(role, [0, 3], {"x": function}, ["x"], directional=True)
    assert representation.support_earlier() == {"x": (0, 3)}
    checks.clear()
    assert (representation.support_earlier(), checks) == ({}, [])
    representation.add([2, 0])
    assert representation.support_earlier() == {"x": (2, 0)}


@pytest.mark.parametrize("name", SOFT_ARCS[1:])
def test_a_del_names_values_and_a_uco_moves_costs(name):
    run = watched(MIXED, algorithm=name)
    assert all(each.message.values for each in run.of_type("DEL"))
    assert {any(map(any, each.message.costs)) for each in run.of_type("UCO")} == {True}
