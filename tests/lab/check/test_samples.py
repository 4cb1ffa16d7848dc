import math

import networkx as nx
from hypothesis import given

from dcop_actors.lab.check.campaign import PROBLEMS
from dcop_actors.lab.check.oracle import optimum
from dcop_actors.lab.check.samples import sample
from tests.problems import cases, number


@given(cases())
def test_the_oracle_agrees_with_exact_arithmetic(case):
    assert optimum(case.problem()) == number(case.optimum())


def test_a_default_check_meets_every_kind_of_problem_several_times():
    kinds = []
    for each in (sample(0, at) for at in range(PROBLEMS)):
        problem, graph = each.problem, each.problem.constraint_graph()
        costs = [cost for _, table in each.constraints for cost in table.flat]
        finite = list(filter(math.isfinite, costs))
        scopes = [frozenset(scope) for scope, _ in each.constraints]
        kinds.append(
            {
                "max": each.objective == "max",
                "hard": len(finite) < len(costs),
                "infeasible": optimum(problem) is None,
                "negative": any(cost < 0 for cost in finite),
                "decimal": any(cost % 1 for cost in finite),
                "huge": any(cost > 2**53 for cost in finite),
                "n-ary": any(len(scope) > 2 for scope in scopes),
                "constant": frozenset() in scopes,
                "parallel": len(set(scopes)) < len(scopes),
                "disconnected": not nx.is_connected(graph),
                "tree": len(graph) > 4 and nx.is_tree(graph),
                "cyclic": not nx.is_forest(graph),
                "one value": any(len(v.domain) == 1 for v in each.variables),
                "owned": any(v.owner != v.name for v in each.variables),
                "started": any(v.initial_value is not None for v in each.variables),
            }
        )
    assert [kind for kind in kinds[0] if sum(each[kind] for each in kinds) < 5] == []
