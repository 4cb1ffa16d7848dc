"""An order of elimination along which to lay partial sums, and what DPOP would then join.

A sum that is to be split stands in the graph as a node of its own, linked to its variables and
as heavy as its totals. The node with the lightest neighbours goes first. Partial sums then flow
up the elimination tree, so each widens only the separators between its own variables.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import NamedTuple

from dcop_actors.model.constraint import Constraint
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.forms.private import Mirrors
from dcop_actors.model.problem import Problem
from dcop_actors.model.problem_access import constraints_of
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.stating.sums import SumCosts

Node = str | int
"""A variable, or the number of a sum among the constraints."""

HOPELESS = 10**30

always_split_from: ContextVar[int | None] = ContextVar("always_split_from", default=None)
"""A number of variables. With it, `dcop check` shows helpers to a role on small problems."""

_SMALL_TABLES = 256, 1 << 20  # entries up to which a sum stays one table; the cheaper is taken
# Ordering a graph beyond these takes long and cannot help.
_WIDEST, _HEAVIEST = 64, 44_000  # neighbours, and thousandths of a bit in their tuples
# In joined entries, which take about a nanosecond each.
_WORK_OF_A_HELPER, _WORK_OF_A_TOTAL = 1_000_000, 1000
_WORK_OF_A_CALL, _WORK_OF_A_SPARSE_ENTRY = 100_000, 100
_LIGHT_WORK = 3 * 10**9


class Layout(NamedTuple):
    order: Sequence[Node]
    """Children come before their parents."""
    parents: Mapping[Node, Node]
    split: Mapping[int, Constraint]
    """The sums that become partial sums."""
    joined: int
    """Entries, roughly."""
    helping: int
    """What it takes besides to make the helpers and their tables, in the same unit."""

    @property
    def work(self) -> int:
        return self.joined + self.helping

    @property
    def is_binding(self) -> bool:
        """Whether agents keep to its order: helpers need that, and a light one needs no better."""
        return bool(self.split) or self.work <= _LIGHT_WORK


def best_layout(problem: Problem) -> Layout:
    """Of the problem with its mirrors, if it has private constraints."""
    problem = Mirrors(problem).problem
    constraints = dict(enumerate(constraints_of(problem)))
    sums = {
        number: math.prod(each.table.shape)
        for number, each in constraints.items()
        if isinstance(each.table, SumCosts) and len(each.scope) > 2 and not is_hopeless(each)
    }
    choices = (tuple(at for at, size in sums.items() if size > most) for most in _SMALL_TABLES)
    if (arity := always_split_from.get()) is not None:
        wide = {at: constraints[at] for at in sums if len(constraints[at].scope) >= arity}
        return _layout(problem, wide)
    layouts = (
        _layout(problem, {number: constraints[number] for number in numbers})
        for numbers in dict.fromkeys(choices)
    )
    # Not by `work`: a search gains far more from small tables than the helpers cost it.
    return min(layouts, key=lambda layout: layout.joined)


def is_hopeless(constraint: Constraint) -> bool:
    """Whether counting shows that it allows nothing."""
    table = constraint.table
    if isinstance(table, DifferentCosts):
        return table.has_too_few_values
    return isinstance(table, SumCosts) and table.low > table.high


def _layout(problem: Problem, split: Mapping[int, Constraint]) -> Layout:
    sizes: dict[Node, int] = {name: len(each.domain) for name, each in problem.variables.items()}
    graph: dict[Node, set[Node]] = {node: set() for node in (*sizes, *split)}
    work = helping = 0
    for number, constraint in enumerate(constraints_of(problem)):
        checkpoint()
        scope, table = constraint.scope, constraint.table
        if number in split:
            assert isinstance(table, SumCosts)
            sizes[number] = table.most_totals
            helping += len(scope) * (_WORK_OF_A_HELPER + _WORK_OF_A_TOTAL * sizes[number])
            graph[number].update(scope)
            for name in scope:
                graph[name].add(number)
        elif len(scope) > _WIDEST and not is_hopeless(constraint):
            work = HOPELESS
        elif not is_hopeless(constraint):
            for name in scope:
                graph[name].update(other for other in scope if other != name)
            work += math.prod(table.shape) * _WORK_OF_A_CALL * isinstance(table, FunctionCosts)
    links = {
        name: {each for each in graph[name] if isinstance(each, str)} for name in problem.variables
    }
    separators = dict(_eliminated(graph, sizes))
    order = [*separators, *graph]
    places = {node: at for at, node in enumerate(order)}
    parents = {node: min(up, key=places.__getitem__) for node, up in separators.items() if up}
    parents |= itertools.pairwise(graph)
    layout = Layout(order, parents, split, HOPELESS, helping)
    if graph:
        return layout
    return layout._replace(joined=min(work + _joined(layout, links, sizes), HOPELESS))


def _eliminated(
    graph: dict[Node, set[Node]], sizes: Mapping[Node, int]
) -> Iterator[tuple[Node, set[Node]]]:
    """Each node with its separator. What is too wide is left in `graph`."""
    bits = {node: round(1000 * math.log2(size)) for node, size in sizes.items()}
    weights = {node: sum(map(bits.__getitem__, others)) for node, others in graph.items()}
    nodes = list(graph)
    places = {node: at for at, node in enumerate(nodes)}
    queue = [(weight, places[node]) for node, weight in weights.items()]
    heapq.heapify(queue)
    while queue:
        weight, place = heapq.heappop(queue)
        if (node := nodes[place]) not in graph or weight != weights[node]:
            continue
        checkpoint()
        if len(graph[node]) > _WIDEST or weight > _HEAVIEST:
            return
        yield node, (clique := graph.pop(node))
        for other in clique:
            met = clique - graph[other] - {other}
            graph[other] |= met
            graph[other].remove(node)
            weights[other] += sum(map(bits.__getitem__, met)) - bits[node]
            heapq.heappush(queue, (weights[other], places[other]))


def _joined(layout: Layout, links: Mapping[str, set[str]], sizes: Mapping[Node, int]) -> int:
    """The entries of all joins, roughly. `links` are the variables that share a table."""
    amounts: dict[Node, dict[int, int]] = {}
    for number, constraint in layout.split.items():
        assert isinstance(constraint.table, SumCosts)
        for name, count in zip(constraint.scope, constraint.table.distinct_amounts, strict=True):
            amounts.setdefault(name, {})[number] = count
    carried: dict[Node, dict[int, tuple[int, int]]] = {}  # for each sum: totals, and terms so far
    clusters: dict[Node, set[str]] = {}  # the variables in the tables that meet at a node
    gone: set[Node] = set()
    work = 0

    def add(to: Node, part: Mapping[int, tuple[int, int]], choices: int) -> int:
        """`choices` are the combinations of totals that the part can have."""
        held = carried.setdefault(to, {})
        plain = map(sizes.__getitem__, clusters.setdefault(to, set()))
        entries = math.prod(plain) * math.prod(totals for totals, _ in held.values()) * choices
        steps = sum(min(held[at][0], _WORK_OF_A_SPARSE_ENTRY) for at in part if at in held)
        for number, (totals, terms) in part.items():
            before, earlier = held.get(number, (1, 0))
            held[number] = min(before * totals, sizes[number]), earlier + terms
            if earlier + terms == len(layout.split[number].scope):
                del held[number]
        return entries * max(steps, 1)

    leaves = set(layout.order).difference(layout.parents.values())
    for node in layout.order:
        if isinstance(node, str):
            clusters.setdefault(node, set()).update({node, *links[node]} - gone)
        work += add(node, {at: (count, 1) for at, count in amounts.get(node, {}).items()}, 1)
        gone.add(node)
        part, cluster = carried.pop(node), clusters.pop(node)
        if (parent := layout.parents.get(node)) is not None:
            clusters.setdefault(parent, set()).update(cluster - gone)
            choices = (
                sizes[node] if node in leaves else math.prod(each[0] for each in part.values())
            )
            work += add(parent, part, choices) if part else 0
        if work > HOPELESS:
            break
    return work
