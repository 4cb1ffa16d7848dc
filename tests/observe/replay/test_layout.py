import itertools
import math

import networkx as nx
import numpy as np
import pytest

from dcop_actors.observe.replay.layout import graph_places, hubs_beside, tree_places
from dcop_actors.observe.trace.forest import Forest
from dcop_actors.observe.trace.records import Tree


def placed(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return graph, graph_places(len(graph), graph.edges)


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(1),
        nx.empty_graph(9),
        nx.complete_graph(6),
        nx.star_graph(12),
        nx.path_graph(30),
        nx.disjoint_union_all([nx.cycle_graph(5), nx.path_graph(2), nx.grid_2d_graph(4, 4)] * 3),
    ],
    ids=str,
)
def test_agents_keep_apart_and_edges_are_short(graph):
    graph, places = placed(graph)
    assert np.isfinite(places).all()
    assert all(math.dist(*pair) > 0.3 for pair in itertools.combinations(places, 2))
    assert all(math.dist(places[one], places[other]) < 1.6 for one, other in graph.edges)


@pytest.mark.parametrize("side", [8, 30], ids=["refined", "too large for that"])
def test_a_grid_is_drawn_unfolded(side):
    _, places = placed(nx.grid_2d_graph(side, side))
    corners = [places[at] for at in (0, side - 1, side * (side - 1), side * side - 1)]
    assert all(math.dist(*pair) > side / 2 for pair in itertools.combinations(corners, 2))


def test_a_tree_has_its_leaves_side_by_side_and_parents_between_their_children():
    forest = Forest(Tree([-1, 0, 0, 1, 1, -1], [], []))
    left = min(x for x, _ in tree_places(forest))
    places = [(x - left, y) for x, y in tree_places(forest)]
    assert places == [(1.25, 0), (0.5, 1), (2, 1), (0, 2), (1, 2), (3, 0)]


def test_twins_are_spread_out():
    _, places = placed(nx.complete_bipartite_graph(8, 40))
    assert min(math.dist(*pair) for pair in itertools.combinations(places, 2)) > 0.25


@pytest.mark.parametrize("hubs", [1, 5, 200])
def test_hubs_stand_apart_beside_a_tree(hubs):
    places = hubs_beside([[0, 0], [-1, 1], [0, 1]], [[0, 1, 2]] * hubs)
    assert len(set(map(tuple, places))) == hubs
    assert all(x >= 1 and 0 < y < 1 for x, y in places)
