"""Which lines and squares stand for the constraints, and where they are in both views.

A constraint on three or more variables is a hub: one square, with a spoke to each of them. So it
looks the same whether the agents got it whole, as pairs or as partial sums.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from dcop_actors.errors import RoleError
from dcop_actors.observe.replay.layout import graph_places, hubs_beside, tree_places
from dcop_actors.observe.trace.forest import Forest
from dcop_actors.observe.trace.records import Run, Tree
from dcop_actors.wording import printable

_WIDEST_CLIQUE = 8


def drawings(runs: Sequence[tuple[Run, Tree | None]]) -> list[dict[str, Any]]:
    """One graph is laid out for all the runs, so that an agent stays in its place.

    In `places`, the hubs follow the agents.
    """
    drawn = [_drawing(run, tree) for run, tree in runs]
    nodes: dict[tuple[str, str], int] = {}
    lines: dict[tuple[int, int], None] = {}
    own_nodes = []
    for (run, _), each in zip(runs, drawn, strict=True):
        hubs = [(run.constraints or [])[hub] for hub in each["hubs"]]
        keys = [("agent", at.name) for at in run.variables] + [("hub", at.name) for at in hubs]
        own_nodes.append(own := [nodes.setdefault(key, len(nodes)) for key in keys])
        spokes = (
            (at, node) for node, hub in enumerate(hubs, len(run.variables)) for at in hub.scope
        )
        lines |= {(own[one], own[other]): None for one, other in (*each["edges"], *spokes)}
    places = graph_places(len(nodes), lines)
    return [
        each | {"places": [places[node] for node in own]}
        for each, own in zip(drawn, own_nodes, strict=True)
    ]


def _drawing(run: Run, tree: Tree | None) -> dict[str, Any]:
    """`links` join the agents that are neighbours, and `edges` are drawn."""
    constraints = run.constraints or []
    links = list(dict.fromkeys(link for scope in run.scopes for link in _links(scope, run)))
    hubs = [at for at, each in enumerate(constraints) if len(each.scope) > 2]
    edges = links if run.constraints is None else _outside_hubs(links, run)
    named = [{"name": printable(each.name), "scope": each.scope} for each in constraints]
    return {
        "constraints": None if run.constraints is None else named,
        "helpers": run.helpers,
        "hubs": hubs,
        "links": links,
        "edges": edges,
        "tree": _tree(tree, [constraints[hub].scope for hub in hubs]),
    }


def _links(scope: list[int], run: Run) -> Iterable[tuple[int, int]]:
    """A wide constraint is a star around its keeper, as a clique would hide all else."""
    if len(scope) <= _WIDEST_CLIQUE:
        return itertools.combinations(sorted(scope), 2)
    keeper = min(scope, key=lambda place: run.variables[place].name)
    return [(min(keeper, place), max(keeper, place)) for place in scope if place != keeper]


def _outside_hubs(links: list[tuple[int, int]], run: Run) -> list[tuple[int, int]]:
    """The user's binary constraints, and the links of helpers."""
    scopes = (each.scope for each in run.constraints or ())
    pairs = [(min(scope), max(scope)) for scope in scopes if len(scope) == 2]
    first_helper = len(run.variables) - run.helpers
    return list(dict.fromkeys([*pairs, *(link for link in links if link[1] >= first_helper)]))


def _tree(tree: Tree | None, hubs: list[list[int]]) -> dict[str, Any] | None:
    if tree is None:
        return None
    try:
        places = tree_places(Forest(tree))
    except RoleError:
        return None  # the messages still show what a faulty builder did
    return {
        "parent": tree.parent,
        "pseudoParents": tree.pseudo_parents,
        "separator": tree.separator,
        "places": places,
        "hubPlaces": hubs_beside(places, hubs),
    }
