"""Add tables and minimise the first axis out, visiting only the tuples that can survive.

This is branch and bound on arrays. A frontier of partial tuples grows one axis at a time, and
each carries the sum of the least costs that the tables allow for it. One whose sum reaches the
limit is dropped with all its extensions, which so cost neither time nor memory. Filters count
towards the limit, but not towards the result.

Frontiers are cut into blocks and followed depth first, so only the result takes much memory.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcop_actors.model.cells import Array, Cells, add_into, forbidden_in, type_for_sum, widened
from dcop_actors.model.effort import checkpoint, claim_memory, count_checks, current_work
from dcop_actors.model.join.prefixes import Level, SparseLevel, levels_of
from dcop_actors.model.rows import Rows, all_forbidden, least_of_each, words_of
from dcop_actors.model.storage.sparse import from_cells, from_rows
from dcop_actors.model.table import Table

BLOCK_ENTRIES = 1 << 16
FEWEST_MERGED = 1 << 20
_THIN = 32  # values for each one that a table allows, from which only those are visited
MOST_SORTED_SHARE = 1 / 16  # of the result; sorting more rows takes more memory than a dense table


class _Frontier(NamedTuple):
    depth: int
    totals: Array
    """For each partial tuple, the least that the terms and the filters can add up to."""
    filtered: Array
    """The filters' part of that."""
    keys: tuple[Array, ...]
    nodes: dict[int, Array]
    """The partial tuple's prefix in each table that has begun and not ended."""
    share: float
    """Of the whole join, if every partial tuple at a depth took as long as any other."""


def sparse_join(
    terms: Sequence[Table], filters: Sequence[Table], sizes: Mapping[str, int], below: int
) -> Table:
    """The least sum of `terms` over the first of `sizes`, where with `filters` it is `below`."""
    return _SparseJoin(terms, filters, sizes, below).run()


class _SparseJoin:
    def __init__(
        self, terms: Sequence[Table], filters: Sequence[Table], sizes: Mapping[str, int], below: int
    ) -> None:
        tables = [*terms, *filters]
        self.first_filter = len(terms)
        self.scope, self.shape = tuple(sizes), tuple(sizes.values())
        self.words = words_of(self.shape[1:])
        self.dtype = type_for_sum([table._summary() for table in tables])
        self.below = min(below, forbidden_in(self.dtype))
        minima = [table.minimum() for table in tables]
        self.least, self.least_filtered = sum(minima), sum(minima[len(terms) :])
        self.steps: list[list[tuple[int, Level, bool]]] = [[] for _ in sizes]
        if self.least < self.below:
            axes = {name: axis for axis, name in enumerate(sizes)}
            for number, table in enumerate(tables):
                scope = sorted(table.scope, key=axes.__getitem__)
                for name, level in zip(scope, levels_of(table.project(scope)), strict=True):
                    self.steps[axes[name]].append((number, level, name == scope[-1]))
        self.breadths = [*map(_breadth, self.steps, self.shape), 0]

    def run(self) -> Table:
        scope, shape = self.scope[1:], self.shape[1:]
        parts = [[*(np.empty(0, word.dtype) for word in self.words), np.empty(0, self.dtype)]]
        coming = ([*each.keys, each.totals - each.filtered] for each in self._complete_tuples())
        held = merged = 0
        for part in coming:
            parts.append(part)
            held += part[-1].size
            if held / MOST_SORTED_SHARE > math.prod(shape):
                return from_cells(scope, shape, self._scattered(itertools.chain(parts, coming)))
            # Each value of the eliminated variable brings the same tuples again.
            if held > 2 * merged + FEWEST_MERGED:
                keys, costs, _ = _merged(parts)
                parts, held, merged = [[*keys, costs]], costs.size, costs.size
        return from_rows(scope, shape, _merged(parts))

    def _scattered(self, parts: Iterable[list[Array]]) -> Cells:
        array, ceiling = all_forbidden(math.prod(self.shape[1:]), self.dtype), 0
        for places, costs in parts:
            np.minimum.at(array, places, costs.astype(self.dtype, copy=False))
            ceiling = max(ceiling, int(costs.max(initial=0)))
        return Cells(array, ceiling, True)

    def _complete_tuples(self) -> Iterator[_Frontier]:
        if self.least >= self.below:
            return
        sums = (np.array([each], self.dtype) for each in (self.least, self.least_filtered))
        keys = (np.zeros(1, self.words[0].dtype),)
        stack = [self._extended(_Frontier(0, next(sums), next(sums), keys, {}, 1))]
        while stack:
            if (frontier := next(stack[-1], None)) is None:
                stack.pop()
            elif frontier.depth == len(self.shape):
                yield frontier
            else:
                stack.append(self._extended(frontier))

    def _extended(self, frontier: _Frontier) -> Iterator[_Frontier]:
        checkpoint()
        depth = frontier.depth
        count_checks(frontier.totals.size * self.breadths[depth] * len(self.steps[depth]))
        is_thin = self.breadths[depth] < self.shape[depth]
        return self._by_children(frontier) if is_thin else self._by_every_value(frontier)

    def _by_children(self, frontier: _Frontier) -> Iterator[_Frontier]:
        """Such as the result of an addition, which has many values and only one that fits."""
        depth, totals, filtered, keys, nodes, _ = frontier
        [(number, level, is_last)], nodes = self.steps[depth], nodes.copy()
        assert isinstance(level, SparseLevel)
        prefixes = nodes.pop(number) if number in nodes else np.zeros(totals.size, np.intp)
        counts, children = level.children_of(prefixes)
        owners = np.arange(totals.size).repeat(counts)
        rises = level.child_least.array.take(children) - level.least.take(prefixes).repeat(counts)
        sums = totals.take(owners) + rises
        for places, part in self._blocks(frontier, np.flatnonzero(sums < self.below)):
            parents, own = owners.take(places), children.take(places)
            values = level.child_values.take(own)
            yield _Frontier(
                depth + 1,
                sums.take(places),
                filtered.take(parents),  # the one table is a term, as each axis has one
                self._with_value([key.take(parents) for key in keys], depth - 1, values),
                {at: prefixes.take(parents) for at, prefixes in nodes.items()}
                | ({} if is_last else {number: own}),
                part,
            )

    def _by_every_value(self, frontier: _Frontier) -> Iterator[_Frontier]:
        depth, totals, filtered, keys, nodes, _ = frontier
        size, steps, nodes = self.shape[depth], self.steps[depth], nodes.copy()
        lines, filter_lines, going_on = [], [], {}
        for number, level, is_last in steps:
            prefixes = nodes.pop(number) if number in nodes else np.zeros(totals.size, np.intp)
            least, line, children = level.extend(prefixes)
            lines.append(widened(line, self.dtype))
            totals = totals - least
            if number >= self.first_filter:
                filtered = filtered - least
                filter_lines.append(line.array)
            if not is_last:
                going_on[number] = children
        sums = np.empty((totals.size, size), self.dtype)
        add_into(sums, [Cells(totals.repeat(size).reshape(sums.shape), self.below, False), *lines])
        for places, part in self._blocks(frontier, np.flatnonzero(sums < self.below)):
            parents = places // size
            values = places - parents * size
            yield _Frontier(
                depth + 1,
                sums.take(places),
                sum((line.take(places) for line in filter_lines), filtered.take(parents)),
                self._with_value([key.take(parents) for key in keys], depth - 1, values),
                {number: prefixes.take(parents) for number, prefixes in nodes.items()}
                | {number: child(places, parents, values) for number, child in going_on.items()},
                part,
            )

    def _blocks(self, frontier: _Frontier, alive: Array) -> Iterator[tuple[Array, float]]:
        """Each with its share of the whole join."""
        breadth = self.breadths[frontier.depth + 1]
        if not (alive.size and breadth):
            current_work().join_share += frontier.share
        block = max(BLOCK_ENTRIES // breadth if breadth else alive.size, 1)
        for start in range(0, alive.size, block):
            places = alive[start : start + block]
            yield places, frontier.share * places.size / alive.size

    def _with_value(self, keys: list[Array], axis: int, values: Array) -> tuple[Array, ...]:
        """`axis` is of the result, which lacks the eliminated one."""
        if axis >= self.words[len(keys) - 1].axes.stop:
            keys.append(values.astype(self.words[len(keys)].dtype))
        elif axis >= 0:
            keys[-1] = keys[-1] * self.shape[axis + 1] + values.astype(keys[-1].dtype)
        return tuple(keys)


def _breadth(steps: Sequence[tuple[int, Level, bool]], size: int) -> int:
    """The values of an axis that are visited for each partial tuple."""
    if size >= _THIN and len(steps) == 1 and isinstance(level := steps[0][1], SparseLevel):
        return most if (most := level.most_children) * _THIN <= size else size
    return size


def _merged(parts: list[list[Array]]) -> Rows:
    claim_memory(sum(array.nbytes for part in parts for array in part))
    *keys, costs = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()  # so that their memory can serve the sort
    return least_of_each(keys, costs)
