"""A wcsp cost function that is given as a default cost and a list of tuples."""

import math

import numpy as np

from dcop_actors.errors import InputError, listed, quoted
from dcop_actors.formats.literals import parse_cost
from dcop_actors.formats.wcsp_words import Words, as_whole
from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import LARGEST_COST, Cost, split_costs
from dcop_actors.model.listing import columns_of, places_of

_CHUNK_WORDS = 1 << 16


def wcsp_cost(word: str, bound: Cost) -> Cost:
    if (cost := parse_cost(word)) < 0:
        raise InputError(f"has the cost {quoted(word)}, and wcsp costs cannot be negative")
    return cost if cost < bound else math.inf


def read_tuples(words: Words, shape: Shape, count: int, default: Cost, bound: Cost) -> CostTable:
    first, width = words.taken, len(shape) + 1
    step = max(_CHUNK_WORDS // width, 1)
    starts = range(0, count or 1, step)
    chunks = [_chunk(words, shape, min(step, count - start), bound) for start in starts]
    places = np.concatenate([places for places, _ in chunks])
    last = 0 if default == math.inf else default
    kind = np.int64 if isinstance(last, int) and last <= LARGEST_COST else object
    costs = np.concatenate([*(costs for _, costs in chunks), np.array([last], kind)])
    forbidden = costs >= bound
    forbidden[-1] = default == math.inf
    costs[forbidden] = 0
    if not (places[1:] > places[:-1]).all():
        _, kept, twins = np.unique(places, return_index=True, return_inverse=True)
        differing = (costs[:-1] != costs[kept[twins]]) | (forbidden[:-1] != forbidden[kept[twins]])
        for row in np.flatnonzero(differing).tolist():
            words.taken = first + (row + 1) * width
            values = listed(columns_of(places[row : row + 1], shape)[:, 0])
            raise InputError(f"gives ({values}) a second cost")
        places, kept = places[kept], np.append(kept, -1)
        costs, forbidden = costs[kept], forbidden[kept]
    if costs.dtype == object or bound > LARGEST_COST:
        costs, _ = split_costs(costs, "min")
    return CostTable.listed(shape, places, costs, forbidden)


def _chunk(words: Words, shape: Shape, count: int, bound: Cost) -> tuple[Array, Array]:
    first, width = words.taken, len(shape) + 1
    taken = words.take(count * width, "more tuples")
    try:
        rows = np.array(taken, np.int64).reshape(count, width)
        if not count or (rows.min() >= 0 and (rows[:, :-1] < shape).all()):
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
