import networkx as nx

from dcop_actors import solve
from dcop_actors.runtime.limits.watchdog import Watchdog
from dcop_agents.inference.dpop import Dpop
from dcop_agents.trees.dfs import Dfs, search
from tests.problems import colouring


def all_equal(graph, values):
    problem = colouring(graph, values)
    for pair in graph.edges:
        problem.require(list(map(str, pair)), lambda a, b: a == b)
    return problem


class HubLast(Dfs):
    async def run(self):
        await search(self, self.variable == "1", sorted(self.neighbours, reverse=True))


class WithoutEstimate(Dpop):
    """Only `Dpop` itself has one, so the check must reckon alone."""


def test_hard_constraints_all_over_a_subtree_make_its_table_count_as_sparse():
    result = solve(
        all_equal(nx.complete_graph(14), 8), algorithm=WithoutEstimate, memory_limit="1GiB"
    )
    assert result.status == "optimal"


def test_hard_constraints_far_below_make_a_table_count_as_sparse():
    problem = all_equal(nx.star_graph(13), 8)
    for pair in nx.complete_graph(range(1, 14)).edges:
        problem.add_constraint(list(map(str, pair)), max)
    result = solve(problem, algorithm=WithoutEstimate, tree=HubLast, memory_limit="1GiB")
    assert result.status == "optimal"


def test_tight_variables_raise_no_alarm_while_the_tree_is_built(monkeypatch):
    alarms = []
    monkeypatch.setattr(Watchdog, "call_later", lambda *call: alarms.append(call))
    solve(all_equal(nx.complete_graph(14), 8), algorithm="dpop", memory_limit="1GiB")
    assert not alarms
