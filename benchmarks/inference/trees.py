"""The two tree builders on graphs of several kinds, beside networkx's central min-fill."""

import time
from collections.abc import Iterator

import networkx
from networkx.algorithms.approximation import treewidth_min_fill_in

from benchmarks.support.report import Table
from dcop_actors import Problem, solve


def measure(name: str, graph: "networkx.Graph[int]") -> list[str]:
    problem = Problem()
    for node in graph:
        problem.add_variable(str(node), [0])  # one value, so that solving costs nothing
    for edge in graph.edges:
        problem.add_constraint(list(map(str, edge)), [[0]])
    row = [name, str(treewidth_min_fill_in(graph)[0])]
    for tree in ("min-fill", "dfs"):
        started = time.perf_counter()
        built = solve(problem, tree=tree).tree
        assert built is not None
        row.append(f"{built.width}; {built.messages:,}; {time.perf_counter() - started:.2f} s")
    return row


def tables() -> Iterator[Table]:
    grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(12, 12))
    yield Table(
        "trees",
        "Trees: width; messages; time.",
        ["Graph", "Central width", "`min-fill`", "`dfs`"],
        [
            measure("random, 50 variables, 100 edges", networkx.gnm_random_graph(50, 100, 1)),
            measure("grid, 12 by 12", grid),
            measure("ladder, 2 by 500", networkx.ladder_graph(500)),
            measure("random, 300 variables, 900 edges", networkx.gnm_random_graph(300, 900, 1)),
        ],
    )
