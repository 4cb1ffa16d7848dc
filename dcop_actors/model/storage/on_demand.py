"""The constraint whose costs come from the user's function, one tuple at a time."""

import functools
from collections.abc import Callable, Sequence

from dcop_actors.model.cells import Shape
from dcop_actors.model.storage.unlisted import GlobalConstraint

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

    def _cost_at(self, values: Sequence[int]) -> int:
        return self._function(tuple(values))
