"""A wcsp cost function that is given as a default cost and a list of tuples."""

import math

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.formats.literals import parse_cost
from dcop_actors.formats.wcsp.words import Words, as_whole
from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import LARGEST_COST, Cost, cost_array, split_costs
from dcop_actors.model.storage.listing import columns_of, places_of
from dcop_actors.wording import listed, quoted

_CHUNK_WORDS = 1 << 16


def wcsp_cost(word: str, bound: Cost) -> Cost:
    if (cost := parse_cost(word)) < 0:
        raise InputError(f"has the cost {quoted(word)}, and wcsp costs cannot be negative")
    return cost if cost < bound else math.inf


class Listing:
    def __init__(self, words: Words, shape: Shape, count: int, bound: Cost) -> None:
        first, width = words.taken, len(shape) + 1
        step = max(_CHUNK_WORDS // width, 1)
        starts = range(0, count or 1, step)
        chunks = [_chunk(words, shape, min(step, count - start), bound) for start in starts]
        places, costs = (np.concatenate(each) for each in zip(*chunks, strict=True))
        forbidden = costs >= bound
        costs[forbidden] = 0
        if not (places[1:] > places[:-1]).all():
            _, kept, twins = np.unique(places, return_index=True, return_inverse=True)
            differing = (costs != costs[kept[twins]]) | (forbidden != forbidden[kept[twins]])
            for row in np.flatnonzero(differing).tolist():
                words.taken = first + (row + 1) * width
                values = listed(columns_of(places[row : row + 1], shape)[:, 0])
                raise InputError(f"gives ({values}) a second cost")
            places, costs, forbidden = places[kept], costs[kept], forbidden[kept]
        self.shape, self._places, self._costs, self._forbidden = shape, places, costs, forbidden
        self._is_plain = costs.dtype != object and bound <= LARGEST_COST
        self._tables: dict[Cost, CostTable] = {}

    def table(self, default: Cost) -> CostTable:
        if default not in self._tables:
            last = 0 if default == math.inf else default
            if self._is_plain and isinstance(last, int):
                costs = np.append(self._costs, last)
            else:
                costs, _ = split_costs(cost_array([*self._costs.tolist(), last]), "min")
            forbidden = np.append(self._forbidden, default == math.inf)
            self._tables[default] = CostTable.listed(self.shape, self._places, costs, forbidden)
        return self._tables[default]


def _chunk(words: Words, shape: Shape, count: int, bound: Cost) -> tuple[Array, Array]:
    first, width = words.taken, len(shape) + 1
    if len(ahead := words.numbers_ahead(count * width)) >= count * width:
        rows = ahead[: count * width].reshape(count, width)
        if (rows[:, :-1] < shape).all():
            words.skip(rows.size)
            return places_of(rows[:, :-1].T, shape), rows[:, -1].copy()
    taken = words.take(count * width, "more tuples")
    try:
        rows = np.array(taken, np.int64).reshape(count, width)
        if rows.min(initial=0) >= 0 and (rows[:, :-1] < shape).all():
            return places_of(rows[:, :-1].T, shape), rows[:, -1].copy()
    except (ValueError, OverflowError):
        pass
    exact = np.empty((count, width), object)
    for at, word in enumerate(taken):
        words.taken, axis = first + at + 1, at % width
        exact.flat[at] = _value(word, shape[axis]) if axis < len(shape) else wcsp_cost(word, bound)
    return places_of(exact[:, :-1].T.astype(np.int64), shape), exact[:, -1]


def _value(word: str, size: int) -> int:
    if not 0 <= (value := as_whole(word, "a value")) < size:
        raise InputError(f"has the value {quoted(word)} for a variable whose last is {size - 1}")
    return value
