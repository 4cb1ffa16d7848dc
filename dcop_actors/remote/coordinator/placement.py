"""Which host each owner's variables go to: about equal loads, and few constraints between hosts.

METIS cuts the graph of owners, or `bisection` where that is not installed. Neither knows pins, so
the parts go to the hosts whose pinned owners they hold most of, the pins are then enforced, and
other owners follow them where that cuts less.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from dcop_actors.model.effort import checkpoint
from dcop_actors.model.slices import Slice
from dcop_actors.remote.coordinator.bisection import Edges, bisected

_WIDEST_CLIQUE = 8  # a wider constraint counts as a chain, or its edges would be quadratic
_MOST_IMBALANCE = 1.1
_MOST_PASSES = 8


def place(slices: Mapping[str, Slice], hosts: int, pins: Mapping[str, int]) -> dict[str, int]:
    """For each variable, a host from 0 up. `pins` has the host of some owners."""
    owners = dict.fromkeys(own.variable.owner for own in slices.values())
    if owners.keys() <= pins.keys():
        return {name: pins[own.variable.owner] for name, own in slices.items()}
    numbers = {owner: at for at, owner in enumerate(owners)}
    vertex = {name: numbers[own.variable.owner] for name, own in slices.items()}
    weights, edges = [0] * len(numbers), [Counter[int]() for _ in numbers]
    for name, own in slices.items():
        checkpoint()
        weights[vertex[name]] += 1 + len(own.all_constraints)
        for table in own.all_constraints:
            if table.scope[0] == name:
                for one, other in _pairs([vertex[each] for each in table.scope]):
                    edges[one][other] += 1
                    edges[other][one] += 1
    pinned = {numbers[owner]: host for owner, host in pins.items()}
    parts = _partition(weights, edges, hosts)
    if pinned:
        parts = _matched_to_pins(parts, weights, pinned, hosts)
        _follow_pins(parts, weights, edges, pinned, hosts)
    _fill_empty_hosts(parts, edges, pinned, hosts)
    return {name: parts[at] for name, at in vertex.items()}


def _pairs(vertices: list[int]) -> Iterator[tuple[int, int]]:
    distinct = list(dict.fromkeys(vertices))
    if len(distinct) > _WIDEST_CLIQUE:
        return itertools.pairwise(distinct)
    return itertools.combinations(distinct, 2)


def _partition(weights: list[int], edges: Edges, hosts: int) -> list[int]:
    # METIS prints complaints if it is left with a side of no vertices to cut further.
    if len(weights) <= hosts or max(weights) * hosts > sum(weights):
        return _heaviest_apart(weights, edges, hosts)
    try:
        from pymetis import CSRAdjacency, Options, part_graph
    except ImportError:  # there is none, or an old one
        return bisected(weights, edges, hosts)
    starts = np.cumsum([0, *map(len, edges)])
    adjacent = np.fromiter(itertools.chain.from_iterable(edges), np.int64)
    counts = np.fromiter(itertools.chain.from_iterable(each.values() for each in edges), np.int64)
    _, parts = part_graph(
        hosts,
        CSRAdjacency(starts, adjacent),
        vweights=weights,
        eweights=counts if counts.size else None,
        options=Options(seed=0),
    )
    return list(parts)


def _heaviest_apart(weights: list[int], edges: Edges, hosts: int) -> list[int]:
    """An owner with more than a fair share has a host to itself."""
    if hosts == 1 or len(weights) == 1:
        return [0] * len(weights)
    heavy = weights.index(max(weights))
    others = [
        Counter({at - (at > heavy): count for at, count in own.items() if at != heavy})
        for own in (*edges[:heavy], *edges[heavy + 1 :])
    ]
    parts = _partition([*weights[:heavy], *weights[heavy + 1 :]], others, hosts - 1)
    parts.insert(heavy, hosts - 1)
    return parts


def _matched_to_pins(
    parts: list[int], weights: list[int], pinned: Mapping[int, int], hosts: int
) -> list[int]:
    from scipy.optimize import linear_sum_assignment

    overlap = np.zeros((hosts, hosts))
    for owner, host in pinned.items():
        overlap[parts[owner], host] += weights[owner]
    host_of = linear_sum_assignment(overlap, maximize=True)[1].tolist()
    return [pinned.get(owner, host_of[part]) for owner, part in enumerate(parts)]


def _follow_pins(
    parts: list[int], weights: list[int], edges: Edges, pinned: Mapping[int, int], hosts: int
) -> None:
    loads, most = [0] * hosts, sum(weights) / hosts * _MOST_IMBALANCE
    for owner, host in enumerate(parts):
        loads[host] += weights[owner]
    for _ in range(_MOST_PASSES):
        before = parts.copy()
        for owner, host in enumerate(parts):
            checkpoint()
            pull = Counter[int]()
            for other, count in edges[owner].items():
                pull[parts[other]] += count
            roomy = [each for each in range(hosts) if loads[each] + weights[owner] <= most]
            if owner in pinned or not roomy:
                continue
            best = max(roomy, key=pull.__getitem__)
            if pull[best] > pull[host] or loads[host] > most:
                loads[host] -= weights[owner]
                loads[best] += weights[owner]
                parts[owner] = best
        if parts == before:
            return


def _fill_empty_hosts(
    parts: list[int], edges: Edges, pinned: Mapping[int, int], hosts: int
) -> None:
    sizes = Counter(parts)
    for host in sorted(set(range(hosts)) - set(sizes)):
        movable = [at for at, part in enumerate(parts) if sizes[part] > 1 and at not in pinned]
        if movable:
            owner = min(movable, key=lambda at: edges[at].total())
            sizes[parts[owner]] -= 1
            parts[owner] = host
