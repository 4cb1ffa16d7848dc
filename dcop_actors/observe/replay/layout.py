"""Where the agents are drawn. It is done here, once, so that the page opens at once.

The constraint graph is laid out so that distances on the screen follow distances in the graph:
scaling from a few pivots gives a start, and stress majorisation refines it. networkx's own layouts
need SciPy from 500 nodes on, or all pairs at any size.
"""

import math
from collections.abc import Iterable

import networkx
import numpy as np

from dcop_actors.observe.trace.forest import Forest

_LARGEST_REFINED = 700  # refining takes time and memory for every pair
_PIVOTS = 30
_MOST_STEPS = 120
_SETTLED = 2e-3
_SPREADING_STEPS = 40
_ASPECT = 1.5
_HUBS_A_COLUMN = 24


def graph_places(agents: int, edges: Iterable[tuple[int, int]]) -> list[list[float]]:
    """Components stand in rows, the largest first. An edge is about 1 long."""
    graph = networkx.empty_graph(agents)
    graph.add_edges_from(edges)
    parts = sorted(map(sorted, networkx.connected_components(graph)), key=len, reverse=True)
    random = np.random.default_rng(0)
    drawn = [_component(graph, members, random) for members in parts]
    sizes = np.array([points.max(axis=0) + 1 for points in drawn])
    square = math.sqrt(sizes.prod(axis=1).sum())
    corners = min(
        (_in_rows(sizes, square * factor) for factor in (1, 1.25, 1.5, 1.75, 2, 2.5)),
        key=lambda corners: ((corners + sizes).max(axis=0) / (_ASPECT, 1)).max(),
    )
    places = np.empty((agents, 2))
    for members, points, corner in zip(parts, drawn, corners, strict=True):
        places[members] = points + corner
    rounded: list[list[float]] = places.round(3).tolist()
    return rounded


def _in_rows(sizes: np.ndarray, row_width: float) -> np.ndarray:
    corners, x, y, row_height = [], 0.0, 0.0, 0.0
    for width, height in sizes.tolist():
        if x + width > row_width:
            x, y, row_height = 0, y + row_height, 0
        corners.append((x, y))
        x, row_height = x + width, max(row_height, height)
    return np.array(corners)


def _component(
    graph: "networkx.Graph[int]", members: list[int], random: np.random.Generator
) -> np.ndarray:
    if len(members) <= 2:
        return np.array([[0.0, 0], [1, 0]])[: len(members)]
    refine = len(members) <= _LARGEST_REFINED
    pivots = members if refine else random.choice(members, _PIVOTS, replace=False).tolist()
    lengths = (networkx.single_source_shortest_path_length(graph, pivot) for pivot in pivots)
    distances = np.array([[each[member] for member in members] for each in lengths], np.float32)
    points = _scaled(distances[:: max(len(pivots) // _PIVOTS, 1)])
    points += random.normal(0, 0.15, points.shape)  # twins would lie on one spot
    if refine:
        points = _spread(_refined(points.astype(np.float32), distances))
    centred = points - points.mean(axis=0)
    lying = centred @ np.linalg.svd(centred, full_matrices=False).Vh.T
    placed: np.ndarray = lying - lying.min(axis=0)
    return placed


def _scaled(distances: np.ndarray) -> np.ndarray:
    """Classical scaling, from each pivot's distances to all."""
    squares = distances.T.astype(float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = directions[:, :2] * np.sqrt(strengths[:2])
    scaled: np.ndarray = points * distances.max() / np.ptp(points, axis=0).max()
    return scaled


def _refined(points: np.ndarray, distances: np.ndarray) -> np.ndarray:
    pulls = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    laplacian = np.diag((pulls**2).sum(axis=1)) - pulls**2
    solver = np.linalg.inv(laplacian + 1 / len(points))
    for _ in range(_MOST_STEPS):
        x, y = (np.subtract.outer(axis, axis) for axis in points.T)
        ratios = pulls / np.sqrt(x * x + y * y + 1e-9)
        np.fill_diagonal(ratios, 0)
        before = points
        points = solver @ (ratios.sum(axis=1, keepdims=True) * points - ratios @ points)
        if np.abs(points - before).max() < _SETTLED:
            break
    return points


def _spread(points: np.ndarray) -> np.ndarray:
    """Nodes with the same neighbours end up in a heap. Each gets its share of the room instead."""
    room = min(0.85 * math.sqrt(np.ptp(points, axis=0).prod() / len(points)), 0.7)
    for _ in range(_SPREADING_STEPS):
        x, y = (np.subtract.outer(axis, axis) for axis in points.T)
        pushes = np.maximum(room / np.sqrt(x * x + y * y + 1e-9) - 1, 0)
        moves = np.stack([(pushes * x).sum(axis=1), (pushes * y).sum(axis=1)], axis=1)
        points = points + np.clip(0.3 * moves, -room / 2, room / 2)
        if np.abs(moves).max() < room / 20:
            break
    return points


def tree_places(forest: Forest) -> list[list[float]]:
    """A column for each leaf, a row for each depth, and a parent midway above its children."""
    columns, leaves = [0.0] * len(forest.order), 0
    for agent in reversed(forest.order):
        if children := forest.children[agent]:
            columns[agent] = (columns[children[0]] + columns[children[-1]]) / 2
        else:
            columns[agent], leaves = -leaves, leaves + 1
    return [[column, depth] for column, depth in zip(columns, forest.depth, strict=True)]


def hubs_beside(tree: list[list[float]], scopes: list[list[int]]) -> list[list[float]]:
    """In columns to the right of a tree, each as high as its variables are among the others'."""
    right, depth = np.max(tree, axis=0).tolist()
    width = right - min(x for x, _ in tree)
    columns = math.ceil(math.sqrt(len(scopes) / _HUBS_A_COLUMN))
    gap, places = max(width / 4, 1), [[0.0, 0.0]] * len(scopes)
    heights = [sum(tree[agent][1] for agent in scope) / len(scope) for scope in scopes]
    for rank, hub in enumerate(sorted(range(len(scopes)), key=heights.__getitem__)):
        row, column = divmod(rank, columns)
        down = (row + 0.5) / math.ceil(len(scopes) / columns)
        places[hub] = [right + gap * (1 + column / columns), down * max(depth, 1)]
    return places
