"""The wcsp cost functions that are given by a keyword and numbers, on two variables."""

import math
from collections.abc import Callable

import numpy as np

from dcop_actors.errors import InputError
from dcop_actors.formats.wcsp.global_constraints import READERS
from dcop_actors.formats.wcsp.words import Words
from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.constraint import CostTable, check_table_shape
from dcop_actors.model.costs import LARGEST_COST, Cost
from dcop_actors.wording import listed, quoted

_FORBIDDEN = LARGEST_COST
_LARGEST_NUMBER = LARGEST_COST // 4  # so that no sum below overflows


def _excess(amount: Array, most: int) -> Array:
    return np.where(amount <= max(most, 0), np.maximum(amount, 0), _FORBIDDEN)


def _apart(x: Array, y: Array, x_length: int, y_length: int) -> Array:
    return (x >= y + y_length) | (y >= x + x_length)


def _optional_tasks(x: Array, y: Array, *numbers: int) -> Array:
    x_length, y_length, x_never, y_never, x_cost, y_cost = numbers
    fits = _apart(x, y, x_length, y_length) | (x == x_never) | (y == y_never)
    costs = (x == x_never) * x_cost + (y == y_never) * y_cost
    return np.where(fits & (x <= x_never) & (y <= y_never), costs, _FORBIDDEN)


_KEYWORDS: dict[str, tuple[int, Callable[..., Array]]] = {
    ">=": (2, lambda x, y, gap, most: _excess(y + gap - x, most)),
    ">": (2, lambda x, y, gap, most: _excess(y + gap + 1 - x, most)),
    "<=": (2, lambda x, y, gap, most: _excess(x - gap - y, most)),
    "<": (2, lambda x, y, gap, most: _excess(x - gap + 1 - y, most)),
    "=": (2, lambda x, y, gap, most: _excess(abs(y + gap - x), most)),
    "disj": (3, lambda x, y, a, b, cost: np.where(_apart(x, y, a, b), 0, cost)),
    "sdisj": (6, _optional_tasks),
}


class Keywords:
    def __init__(self, bound: Cost) -> None:
        self._bound = math.ceil(min(bound, _FORBIDDEN))
        self._tables: dict[tuple[object, ...], CostTable] = {}

    def read(self, keyword: str, words: Words, shape: Shape) -> CostTable:
        if keyword not in _KEYWORDS:
            raise InputError(
                f"is the global constraint {quoted(keyword)}, which is not supported; "
                f"write it as a table, or with {listed(READERS, len(READERS))}"
            )
        if len(shape) != 2:
            raise InputError(f"puts {quoted(keyword)} on {len(shape)} variables instead of 2")
        count, function = _KEYWORDS[keyword]
        numbers = [words.whole(f"a parameter of {quoted(keyword)}") for _ in range(count)]
        if max(map(abs, numbers)) > _LARGEST_NUMBER:
            raise InputError(f"has a parameter beyond {_LARGEST_NUMBER:.1e}")
        if (key := (keyword, *shape, *numbers)) not in self._tables:
            check_table_shape(shape)
            costs = function(*np.indices(shape, np.int64, sparse=True), *numbers).reshape(-1)
            if costs.min() < 0:
                raise InputError("has a negative cost, which wcsp cannot hold")
            forbidden = costs >= self._bound
            costs[forbidden] = 0
            self._tables[key] = CostTable(shape, costs, forbidden if forbidden.any() else None)
        return self._tables[key]
