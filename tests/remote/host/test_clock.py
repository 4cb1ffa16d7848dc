import networkx as nx

from tests.problems import colouring
from tests.remote.troubled import Dozing


def test_a_host_with_a_sleeping_agent_is_not_quiet(trio):
    result = trio.solve(colouring(nx.path_graph(6)), algorithm=Dozing)
    assert (result.status, result.stopped_by, result.metrics.messages) == ("feasible", None, 5)
