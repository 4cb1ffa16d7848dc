"""A private constraint for roles with keepers: as its owner holds it, and as the others do."""

from collections.abc import Sequence
from typing import NoReturn

from dcop_actors.model.cells import Shape
from dcop_actors.model.storage.unlisted import GlobalConstraint, ceiling_of
from dcop_actors.model.table import Table
from dcop_actors.wording import listed, quoted


class KeptTable(GlobalConstraint):
    """A private table, as its owner's agents hold it when the role's `private_form` is "kept".

    If the owner has no variable in it, its `keeper` is a helper with one value, last in `scope`.
    """

    def __init__(self, name: str, number: int, table: Table, keeper: str) -> None:
        added = () if keeper in table.scope else (keeper,)
        super().__init__(name, number, table.scope + added, table.shape + (1,) * len(added))
        self._table, self.offset = table, table.offset
        self._kept_by(keeper)

    @property
    def ceiling(self) -> int:
        return ceiling_of(self._table)

    def _cost_at(self, values: Sequence[int]) -> int:
        return self._table._cost(dict(zip(self.scope, values, strict=True)))

    def _list(self) -> Table:
        self._check_is_listable()
        return Table._of(self.scope, self.shape, self._table._dense())


class Unseen(GlobalConstraint):
    """Another owner's private constraint, when the role's `private_form` is "kept".

    It has `number`, `scope`, `shape` and `keeper`. Asking it for any cost raises `LookupError`.
    """

    def __init__(self, number: int, scope: tuple[str, ...], shape: Shape, keeper: str) -> None:
        super().__init__("private", number, scope, shape)
        self._kept_by(keeper)

    @property
    def ceiling(self) -> int:
        self._refuse()

    def _cost_at(self, values: Sequence[int]) -> int:
        self._refuse()

    def _list(self) -> Table:
        self._refuse()

    def _refuse(self) -> NoReturn:
        raise LookupError(
            f"the constraint on {listed(self.scope)} is private to the owner of its keeper "
            f"{quoted(self.keeper)}; ask that agent for costs, or declare "
            'private_form = "mirrors"'
        )
