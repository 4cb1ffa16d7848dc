"""How long `min-fill` would take on a graph, estimated by a quicker elimination."""

import heapq
from collections.abc import Collection, Iterator, Mapping

Graph = Mapping[str, Collection[str]]

_WIDE = 32  # neighbours
_LARGEST_CORE = 100


def is_too_dense_for_min_fill(neighbours: Graph) -> bool:
    """Whether a large core is left once no variable has few neighbours.

    The messages of `min-fill` grow with the cube of that core. A large one rules DPOP out on any
    tree, and no solver can start before the tree stands.
    """
    if sum(len(others) > 2 for others in neighbours.values()) <= _LARGEST_CORE:
        return False
    for degree, left in _eliminations(neighbours):
        if left <= _LARGEST_CORE or degree > _WIDE:
            return left > _LARGEST_CORE
    return False


def min_fill_work(neighbours: Graph, enough: int) -> int:
    """The pairs of neighbours that it goes through, counted no further than `enough`."""
    work = 0
    for degree, _ in _eliminations(neighbours):
        if (work := work + degree**2) >= enough:
            return enough
    return work


def _eliminations(neighbours: Graph) -> Iterator[tuple[int, int]]:
    """By least degree, after the chains: each degree, and how many variables are then left."""
    graph = _without_chains(neighbours)
    queue = [(len(others), name) for name, others in graph.items()]
    heapq.heapify(queue)
    while graph:
        degree, name = heapq.heappop(queue)
        if name not in graph or degree != len(graph[name]):
            continue
        yield degree, len(graph)
        for other in (clique := graph.pop(name)):
            graph[other] |= clique
            graph[other] -= {name, other}
            heapq.heappush(queue, (len(graph[other]), other))


def _without_chains(neighbours: Graph) -> dict[str, set[str]]:
    """Those with up to two neighbours go in any order, and they are most of a sparse graph."""
    graph = {name: set(others) for name, others in neighbours.items()}
    thin = [name for name, others in graph.items() if len(others) <= 2]
    while thin:
        for other in (ends := graph.pop(name := thin.pop())):
            was_thin = len(theirs := graph[other]) <= 2
            theirs |= ends
            theirs.remove(name)
            theirs.remove(other)
            if len(theirs) <= 2 and not was_thin:
                thin.append(other)
    return graph
