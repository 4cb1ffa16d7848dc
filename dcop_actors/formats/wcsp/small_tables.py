"""A run of small cost functions that list their tuples in plain numbers, all read at once.

Whatever else comes, or has a fault, is left to the reader, which takes one function at a time.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dcop_actors.formats.wcsp.words import Words
from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.constraint import FEW_ENTRIES, CostTable
from dcop_actors.model.costs import LARGEST_COST, Cost
from dcop_actors.model.limits import ARITY, ENTRIES_A_CONSTRAINT, PROBLEM_ENTRIES, TABLE_ENTRIES
from dcop_actors.model.storage.listing import MOST_AXES

_WORDS_AHEAD = 1 << 12
_MOST_ENTRIES = 1 << 20  # of one run


class _Run(NamedTuple):
    """The functions of one arity."""

    starts: list[int]
    """Where the tuples of each start among the words, after its default and their number."""
    shapes: list[Shape]


class SmallTables:
    def __init__(self, words: Words, sizes: Sequence[int], bound: Cost) -> None:
        self._words, self._sizes = words, sizes
        self._bound = math.ceil(min(bound, LARGEST_COST))
        self._fault_is_near = False

    def take(self, most: int) -> list[tuple[list[int], CostTable]]:
        """The variables and table of up to `most` next functions, all within the limits."""
        if self._fault_is_near or not (numbers := self._words.numbers_ahead(_WORDS_AHEAD)).size:
            return []
        scopes, runs, end = self._outline(numbers.data, most)
        tables = {arity: self._tables(numbers, run) for arity, run in runs.items()}
        if self._fault_is_near:
            return []
        self._words.skip(end)
        PROBLEM_ENTRIES.spend(sum(sum(map(math.prod, run.shapes)) for run in runs.values()))
        in_turn = {arity: iter(each) for arity, each in tables.items()}
        return [(scope, next(in_turn[len(scope)])) for scope in scopes]

    def _outline(
        self, numbers: memoryview, most: int
    ) -> tuple[list[list[int]], dict[int, _Run], int]:
        """The next small functions: their scopes, their runs by arity, and the words they take."""
        scopes, at, size_of = [], 0, self._sizes.__getitem__
        runs: dict[int, _Run] = defaultdict(lambda: _Run([], []))
        widest, largest = min(ARITY.most, MOST_AXES), min(TABLE_ENTRIES.most, FEW_ENTRIES)
        room = min(PROBLEM_ENTRIES.left, _MOST_ENTRIES)
        try:
            for _ in range(most):
                if not 0 < (arity := numbers[at]) <= widest:
                    break
                start = at + arity + 3
                end = start + numbers[start - 1] * (arity + 1)
                scope = numbers[at + 1 : start - 2].tolist()
                size = math.prod(shape := tuple(map(size_of, scope)))
                room -= size + ENTRIES_A_CONSTRAINT
                if end > len(numbers) or size > largest or room < 0 or len(set(scope)) < arity:
                    break
                starts, shapes = runs[arity]
                starts.append(start)
                shapes.append(shape)
                scopes.append(scope)
                at = end
        except IndexError:  # past the last of the numbers, or of the variables
            pass
        return scopes, runs, at

    def _tables(self, numbers: Array, run: _Run) -> list[CostTable]:
        starts, arity = np.array(run.starts), len(run.shapes[0])
        shapes = np.fromiter(itertools.chain(*run.shapes), np.int64).reshape(-1, arity)
        counts, sizes = numbers[starts - 1], shapes.prod(axis=1)
        ends = sizes.cumsum()
        # From here on, an array has an item for each listed tuple.
        tuples = (starts - (counts.cumsum() - counts) * (arity + 1)).repeat(counts)
        tuples += np.arange(tuples.size) * (arity + 1)
        places = np.zeros_like(tuples)
        for axis in range(arity):
            values, size = numbers[tuples + axis], shapes[:, axis].repeat(counts)
            if (values >= size).any():
                self._fault_is_near = True
                return []
            places = places * size + values
        places += (ends - sizes).repeat(counts)
        costs = numbers[starts - 2].repeat(sizes)
        costs[places] = listed = np.minimum(numbers[tuples + arity], self._bound)
        self._fault_is_near |= bool((costs[places] != listed).any())  # a tuple has two costs
        costs[forbidden := costs >= self._bound] = 0
        forbid = np.logical_or.reduceat(forbidden, ends - sizes).tolist()
        spans = map(slice, (ends - sizes).tolist(), ends.tolist())
        return [
            CostTable(shape, costs[span], forbidden[span] if forbids else None)
            for shape, span, forbids in zip(run.shapes, spans, forbid, strict=True)
        ]
