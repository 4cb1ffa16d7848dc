"""What every format writes: each domain once, and a table as a default cost and its exceptions."""

from collections.abc import Iterable, Iterator

import numpy as np

from dcop_actors.model.cells import Array
from dcop_actors.model.constraint import CostTable
from dcop_actors.model.costs import Cost
from dcop_actors.model.domain import Domain
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.problem import Variable
from dcop_actors.model.storage.listing import columns_of

Row = tuple[Cost | None, list[int]]
"""A cost, None if forbidden, and the positions of the values in their domains."""

_CHUNK_ROWS = 1 << 14


def distinct_domains(variables: Iterable[Variable]) -> dict[int, Domain]:
    """By their ids. Variables mostly share a domain, which is then spelled once."""
    return {id(variable.domain): variable.domain for variable in variables}


class ListedForm:
    def __init__(self, table: CostTable, needs_default: bool = True) -> None:
        """Unless it `needs_default`, a table has one only if most of its tuples share a cost."""
        self._table = table
        forbidden = np.zeros(table.costs.size, bool) if table.forbidden is None else table.forbidden
        self._forbidden = forbidden
        if table.columns is None:
            self.default, count = commonest(table.costs, forbidden)
            self.has_default = needs_default or 2 * count > table.costs.size
        else:
            self.default = None if forbidden[-1] else table.costs.item(-1)
            self.has_default = True
        differs = ~forbidden if self.default is None else forbidden | (table.costs != self.default)
        self._listed = np.flatnonzero(differs if self.has_default else np.ones_like(differs))
        self.count = self._listed.size

    def rows(self) -> Iterator[Row]:
        """From the cheapest to the forbidden."""
        table, listed = self._table, self._listed
        listed = listed[np.lexsort((table.costs[listed], self._forbidden[listed]))]
        for start in range(0, listed.size, _CHUNK_ROWS):
            checkpoint()
            chunk = listed[start : start + _CHUNK_ROWS]
            columns = (
                columns_of(chunk, table.shape) if table.columns is None else table.columns[:, chunk]
            )
            costs = table.costs[chunk].astype(object)
            costs[self._forbidden[chunk]] = None
            yield from zip(costs.tolist(), columns.T.tolist(), strict=True)


def commonest(costs: Array, forbidden: Array) -> tuple[Cost | None, int]:
    """The cost that most tuples have, None if forbidden, and how many have it."""
    distinct, counts = np.unique(costs[~forbidden], return_counts=True)
    if (count := int(forbidden.sum())) > counts.max(initial=0):
        return None, count
    return distinct.item(counts.argmax()), int(counts.max())
