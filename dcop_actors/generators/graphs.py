"""Constraint graphs on the nodes 0 to n - 1, as lists of edges."""

import math

from dcop_actors.errors import InputError
from dcop_actors.generators.dice import Dice
from dcop_actors.generators.sizes import check_size
from dcop_actors.model.effort import checkpoint

Edge = tuple[int, int]

DEFAULT_LINKS = 2

GRAPH_HELP = "The shape of the constraint graph. A grid is as square as can be."
DENSITY_HELP = "The share of all pairs of variables that a random graph joins."
LINKS_HELP = (
    "The number of edges for each variable, in a random or scale-free graph. "
    f"{DEFAULT_LINKS} if neither this nor density is given."
)


def chosen_graph(
    kind: str, nodes: int, density: float | None, links: float | None, values: int, dice: Dice
) -> list[Edge]:
    """The one that a generator's parameters ask for, if a table on each edge fits the limits."""
    check_size(constraints=nodes, entries_each=values)
    if kind == "random":
        count = _edge_count(nodes, density, links)
        check_size(constraints=count, entries_each=values**2)  # before the work of drawing
        return random_graph(nodes, count, dice)
    if kind == "grid":
        if (density, links) != (None, None):
            raise InputError('a grid takes neither "density" nor "links"')
        edges = grid_graph(nodes, math.isqrt(nodes - 1) + 1)
    else:
        links = DEFAULT_LINKS if links is None else links
        if density is not None or links < 1 or links % 1 != 0:
            raise InputError('a scale-free graph takes a whole number of "links", and no "density"')
        edges = scale_free_graph(nodes, int(links), dice)
    check_size(constraints=len(edges), entries_each=values**2)
    return edges


def _edge_count(nodes: int, density: float | None, links: float | None) -> int:
    """From a share of all pairs or from links a node, whichever is given."""
    pairs = math.comb(nodes, 2)
    if density is not None:
        if links is not None:
            raise InputError('give "density" or "links", not both')
        return _rounded(density * pairs)
    if links is None:
        return min(_rounded(DEFAULT_LINKS * nodes), pairs)
    if links * nodes >= pairs + 0.5:
        raise InputError(f"{nodes:,} variables have room for {pairs / nodes:g} links each at most")
    return _rounded(links * nodes)


def _rounded(count: float) -> int:
    return int(count + 0.5)


def random_graph(nodes: int, count: int, dice: Dice) -> list[Edge]:
    """A uniformly random spanning tree and further random edges, or a part of that tree."""
    # Aldous, *The Random Walk Construction of Uniform Spanning Trees and Uniform Labelled Trees*.
    order = dice.sample(range(nodes), nodes)
    tree = [_edge(order[at], order[min(dice.below(nodes), at - 1)]) for at in range(1, nodes)]
    edges = set(dice.sample(tree, min(count, len(tree))))
    for pair in dice.sample(range(math.comb(nodes, 2)), count):
        checkpoint()
        if len(edges) < count:
            later = (math.isqrt(8 * pair + 1) + 1) // 2
            edges.add((pair - math.comb(later, 2), later))
    return sorted(edges)


def grid_graph(nodes: int, columns: int, torus: bool = False) -> list[Edge]:
    """Filled row by row. A torus needs whole rows."""
    edges: set[Edge] = set()
    for node in range(nodes):
        right, down = node + 1, node + columns
        if torus:
            right, down = right - (0 if right % columns else columns), down % nodes
        elif right % columns == 0:
            right = node
        edges.update(_edge(node, other) for other in (right, down) if node != other < nodes)
    return sorted(edges)


def scale_free_graph(nodes: int, links: int, dice: Dice) -> list[Edge]:
    """Barabási and Albert's: each new node joins `links` others, the well joined more likely."""
    check_size(constraints=nodes * links)
    edges: list[Edge] = []
    for node in range(1, nodes):
        checkpoint()
        targets = set(range(node)) if node <= links else set()
        while len(targets) < min(links, node):
            targets.add(dice.choice(dice.choice(edges)))
        edges += [(target, node) for target in sorted(targets)]
    return edges


def _edge(one: int, other: int) -> Edge:
    return min(one, other), max(one, other)
