"""Conflicts that counting shows at once, where a search might take for ever, and why in words.

Constraints on one variable narrow its values first. Then an all-different may have too few values,
even if it is written as pairs; a sum may be unable to meet its limits; or several sums may together
need more than they allow.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcop_actors.lab.explain.breakdown import in_units, limits_of
from dcop_actors.lab.explain.rules import Rule, RuleGraph
from dcop_actors.model.constraint import Constraint, CostTable
from dcop_actors.model.costs import plain_number
from dcop_actors.model.stating.different import DifferentCosts
from dcop_actors.model.stating.on_demand import FunctionCosts
from dcop_actors.model.stating.sums import Exact, SumCosts
from dcop_actors.wording import counted, listed, quoted

Left = Mapping[str, Sequence[int]]
"""For some variables, the values that are not ruled out."""


class Count(NamedTuple):
    rules: list[Rule]
    reason: str


class _Shortage(NamedTuple):
    rules: list[Rule]
    variables: Iterable[str]
    """Those whose narrowing it may rest on."""
    reason: str


def counted_conflict(rules: Sequence[Rule]) -> Count | None:
    rules = [rule for rule in rules if rule.bounded is None]
    if alone := next(_shortages(rules, {}), None):
        return Count(alone.rules, alone.reason)
    left, narrowing = _narrowed(rules)
    for name, values in left.items():
        if not values:
            return Count(narrowing[name], f"no value is left for {quoted(name)}")
    shortages = itertools.chain(
        _shortages(rules, left) if left else (), _overloads(rules, left), _cliques(rules, left)
    )
    if (found := next(shortages, None)) is None:
        return None
    others = [rule for name in found.variables for rule in narrowing.get(name, ())]
    return Count(list(dict.fromkeys([*found.rules, *others])), found.reason)


def _narrowed(rules: Sequence[Rule]) -> tuple[Left, dict[str, list[Rule]]]:
    left: dict[str, Sequence[int]] = {}
    narrowing: dict[str, list[Rule]] = {}
    for rule in rules:
        for piece in rule.pieces:
            if len(piece.scope) == 1:
                [name], before = piece.scope, _values(piece, left)[0]
                after = [at for at in before if piece.table.cost([at]) is not None]
                if len(after) < len(before):
                    left[name] = after
                    if rule not in narrowing.setdefault(name, []):
                        narrowing[name].append(rule)
    return left, narrowing


def _values(piece: Constraint, left: Left) -> list[Sequence[int]]:
    sizes = zip(piece.scope, piece.table.shape, strict=True)
    return [left.get(name, range(size)) for name, size in sizes]


def _shortages(rules: Sequence[Rule], left: Left) -> Iterator[_Shortage]:
    for rule in rules:
        for piece in rule.pieces:
            table, subject = piece.table, quoted(rule.name)
            if isinstance(table, DifferentCosts):
                if names := _with_too_few_values(piece, table, left):
                    crowd, values = names
                    needs = f"needs different values for {counted(len(crowd), 'variable')}"
                    which = f" ({listed(crowd)})" * (len(crowd) < len(piece.scope))
                    has = f"they have only {counted(values, 'value')} between them"
                    yield _Shortage([rule], crowd, f"{subject} {needs}{which}, but {has}")
            elif isinstance(table, SumCosts):
                if why := _out_of_reach(table, _values(piece, left)):
                    yield _Shortage([rule], piece.scope, f"the total of {subject} {why}")
            elif _allows_nothing(table):
                yield _Shortage([rule], (), f"{subject} forbids everything")


def _allows_nothing(table: CostTable) -> bool:
    if not table.shape:
        return table.cost([]) is None
    return table.forbidden is not None and bool(table.forbidden.all())


def _out_of_reach(table: SumCosts, values: Sequence[Sequence[int]]) -> str | None:
    amounts = [[own[at] for at in some] for own, some in zip(table.amounts, values, strict=True)]
    least, most = (in_units(table, sum(map(pick, amounts))) for pick in (min, max))
    at_least, at_most = limits_of(table)
    if at_most is not None and least > at_most:
        return f"is {plain_number(least):,} or more, but may be at most {plain_number(at_most):,}"
    if at_least is not None and most < at_least:
        return f"is {plain_number(most):,} or less, but must be at least {plain_number(at_least):,}"
    if table.low > table.high or _allows_nothing(table):
        return "never has a value that is allowed"
    return None


def _with_too_few_values(
    piece: Constraint, table: DifferentCosts, left: Left
) -> tuple[list[str], int] | None:
    """Some variables, and the smaller number of values that they share (Hall's theorem)."""
    values = _values(piece, left)
    if all(len(some) >= len(values) for some in values):
        return None
    labels = [[own[at] for at in some] for own, some in zip(table.labels, values, strict=True)]
    if len(distinct := set().union(*labels)) < len(labels):
        return list(piece.scope), len(distinct)
    matched = _matching(labels, max(distinct) + 1)
    if -1 not in matched:
        return None
    holders = {label: at for at, label in enumerate(matched)}
    crowd, taken = [matched.index(-1)], set[int]()
    for at in crowd:
        crowd += [holders[label] for label in labels[at] if label not in taken]
        taken.update(labels[at])
    return [piece.scope[at] for at in sorted(crowd)], len(taken)


def _matching(labels: Sequence[Sequence[int]], width: int) -> list[int]:
    """A different label for as many variables as can have one, and -1 for the others."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    columns = np.concatenate(labels, dtype=np.int32)
    starts = np.cumsum([0, *map(len, labels)], dtype=np.int32)
    graph = csr_array((np.ones(columns.size, bool), columns, starts), (len(labels), width))
    matched: list[int] = maximum_bipartite_matching(graph, "column").tolist()
    return matched


def _overloads(rules: Sequence[Rule], left: Left) -> Iterator[_Shortage]:
    """Sums whose limits on one side add up to less than the variables bring, wherever they go."""
    for side, sign, words in (
        (1, 1, "{} or more, but their limits allow at most {}"),
        (0, -1, "{} or less, but their limits ask for at least {}"),
    ):
        limited = {
            Rule(rule.name, [piece]): (rule, table, limit)
            for rule in rules
            for piece in rule.pieces
            if isinstance(table := piece.table, SumCosts)
            and len(piece.scope) > 1
            and (limit := limits_of(table)[side]) is not None
        }
        for group in RuleGraph(list(limited)).components_of(limited):
            loads: dict[str, list[Exact]] = {}
            needed: Exact = 0
            for each in group:
                table, [piece] = limited[each][1], each.pieces
                needed += in_units(table, 0)
                terms = zip(piece.scope, table.amounts, _values(piece, left), strict=True)
                for name, own, some in terms:
                    before = loads.get(name) or [0] * len(some)
                    loads[name] = [
                        b + own[at] * table.step for b, at in zip(before, some, strict=True)
                    ]
            needed += sum(min(load) if sign > 0 else max(load) for load in loads.values())
            if sign * needed > sign * (room := sum(limited[each][2] for each in group)):
                figures = (f"{plain_number(each):,}" for each in (needed, room))
                reason = f"the totals of {len(group):,} sums add up to {words.format(*figures)}"
                yield _Shortage([limited[each][0] for each in group], loads, reason)


def _cliques(rules: Sequence[Rule], left: Left) -> Iterator[_Shortage]:
    """Variables that must differ in pairs. The search is greedy, and may miss some."""
    apart: dict[str, dict[str, Rule]] = {}
    values: dict[str, Sequence[int]] = {}
    keeps_apart = functools.cache(_forbids_equal_places)
    for rule in rules:
        for piece in rule.pieces:
            if len(piece.scope) == 2 and keeps_apart(piece.table):
                values.update(zip(piece.scope, _values(piece, left), strict=True))
                for one, other in itertools.permutations(piece.scope):
                    apart.setdefault(one, {})[other] = rule
    crowded = {name for name, others in apart.items() if len(others) >= len(values[name])}
    for name in filter(crowded.__contains__, apart):
        shared = {
            other: len(apart[other].keys() & apart[name].keys())
            for other in apart[name]
            if other in crowded
        }
        clique, taken = [name], set(values[name])
        for other in sorted(shared, key=shared.__getitem__, reverse=True):
            if all(member in apart[other] for member in clique):
                clique.append(other)
                taken.update(values[other])
                if len(taken) < len(clique):
                    pairs = [apart[a][b] for a, b in itertools.combinations(clique, 2)]
                    need = f"{len(clique):,} variables ({listed(clique)}) must all differ"
                    has = f"they have only {counted(len(taken), 'value')} between them"
                    yield _Shortage(pairs, clique, f"{need}, but {has}")


def _forbids_equal_places(table: CostTable) -> bool:
    if isinstance(table, FunctionCosts):
        return False
    return all(table.cost([at, at]) is None for at in range(min(table.shape)))
