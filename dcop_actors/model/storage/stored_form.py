"""A table as plain data that keeps its way of storage, which no message does."""

import math
from typing import Literal

import msgspec
import numpy as np

from dcop_actors.model.cells import COST_TYPES, Array, Cells, Shape
from dcop_actors.model.rows import Rows
from dcop_actors.model.storage.defaulted import DefaultedTable
from dcop_actors.model.storage.sparse import SparseTable
from dcop_actors.model.table import Table


class _Array(msgspec.Struct, array_like=True):
    kind: Literal["u", "i"]
    width: int
    data: memoryview


class StoredTable(msgspec.Struct, array_like=True):
    storage: Literal["dense", "sparse", "defaulted"]
    shape: tuple[int, ...]
    ceiling: int
    has_forbidden: bool
    arrays: list[_Array]
    """The costs, and then the keys or columns that say whose they are."""


def storage_key(table: Table) -> tuple[int, Shape]:
    """Equal for tables that share their costs."""
    return id(table._summary().array), table.shape


def stored_form(table: Table) -> StoredTable:
    costs, ceiling, has_forbidden = table._summary()
    storage: Literal["dense", "sparse", "defaulted"] = "dense"
    arrays = [costs]
    if isinstance(table, SparseTable):
        storage, arrays = "sparse", [costs, *table._rows().keys]
    elif isinstance(table, DefaultedTable):
        storage, arrays = "defaulted", [costs, table._columns]
    return StoredTable(storage, table.shape, ceiling, bool(has_forbidden), list(map(_flat, arrays)))


def _flat(array: Array) -> _Array:
    flat = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1)
    return _Array("i" if array.dtype.kind == "i" else "u", array.itemsize, flat.view(np.uint8).data)


def table_from_stored(scope: tuple[str, ...], stored: StoredTable) -> Table:
    costs, *places = (
        np.frombuffer(bytes(each.data), f"<{each.kind}{COST_TYPES[each.width].itemsize}")
        for each in stored.arrays
    )
    shape, cells = stored.shape, Cells(costs, stored.ceiling, stored.has_forbidden)
    if stored.storage == "sparse":
        return SparseTable._listing(scope, shape, Rows(tuple(places), costs, stored.ceiling))
    if stored.storage == "defaulted":
        columns = places[0].reshape(len(shape), costs.size - 1)
        return DefaultedTable._listing(scope, shape, columns, cells)
    if costs.size != math.prod(shape):
        raise ValueError("a table does not fit its shape")
    return Table._of(scope, shape, cells)
