"""The constraint whose costs come from the user's function, one tuple at a time."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from dcop_actors.model.cells import Shape
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.storage.unlisted import GlobalConstraint
from dcop_actors.model.table import Table

_REMEMBERED_VALUES = 1 << 20  # in the tuples whose costs are kept


class OnDemand(GlobalConstraint):
    def __init__(
        self,
        name: str,
        number: int,
        scope: tuple[str, ...],
        shape: Shape,
        ceiling: int,
        function: Callable[[tuple[int, ...]], int],
    ) -> None:
        super().__init__(name, number, scope, shape)
        self._ceiling = ceiling
        self._function = functools.lru_cache(_REMEMBERED_VALUES // (len(scope) + 16))(function)

    @property
    def ceiling(self) -> int:
        return self._ceiling

    def minimum(self) -> int:
        """Only a bound, as finding the least cost would take a call for every tuple."""
        return 0 if self._listing is None else self._listing.minimum()

    def _cost_at(self, values: Sequence[int]) -> int:
        checkpoint()
        return self._function(tuple(values))

    def _sliced(self, fixed: Mapping[int, int], scope: tuple[str, ...], shape: Shape) -> Table:
        def cost(values: tuple[int, ...]) -> int:
            free = iter(values)
            return self._cost_at([fixed[at] if at in fixed else next(free) for at in axes])

        axes = range(len(self.scope))
        if not scope:
            return Table((), cost(()))
        return OnDemand(self.name, self.number, scope, shape, self._ceiling, cost)

    def _list(self) -> Table:
        self._check_is_listable()
        rows = itertools.product(*map(range, self.shape))
        costs = np.fromiter(map(self._cost_at, rows), np.int64, self.size)
        return Table(self.scope, costs.reshape(self.shape))
