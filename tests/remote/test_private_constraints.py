"""Private constraints on hosts."""

import networkx as nx
import pytest

from dcop_actors import solve
from tests.remote.test_runs import briefly, untimed
from tests.support.private_problems import asymmetric


@pytest.mark.parametrize("algorithm", ["dpop", "mgm", "max-sum", "acls", "mcs-mgm"])
def test_the_whole_result_is_that_of_one_process(trio, algorithm):
    problem = asymmetric(nx.cycle_graph(4))
    problem.add_sum(["x0", "x1", "x2"], at_most=4, cost=lambda total: -total, owner="cleo")
    problem.add_all_different(["x1", "x2", "x3"], weight=2, owner="p3")
    local = untimed(solve(problem, **briefly(algorithm)))
    assert untimed(trio.solve(problem, placement={"a": ["cleo"]}, **briefly(algorithm))) == local
