"""What msgpack has no form for: above all arrays and tables, which are extension types.

They hold their entries in binary blocks. A large block follows the body instead of being copied
into it. A table's is immutable, so sending it costs neither time nor memory. An array's is copied
at each end by numpy, which unlike msgpack lets a host's heartbeat go on meanwhile.
"""

import dataclasses
import enum
import functools
import math
from collections.abc import Mapping
from typing import Any, cast

import msgpack
import msgspec
import numpy as np
from msgspec.msgpack import Ext
from msgspec.structs import astuple

from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.storage.wire_forms import table_from_wire, wire_form
from dcop_actors.model.table import Table
from dcop_actors.runtime.message import Message

Blocks = tuple[memoryview, ...]

_ARRAY, _TABLE = 1, 2
_LARGEST_INLINE_BLOCK = 1 << 16
_MOST_LAYOUTS = 256
_tobytes = np.ndarray.tobytes  # of a masked array too, the entries as they are
_pack = msgspec.msgpack.Encoder().encode


class Extensions:
    def __init__(self) -> None:
        self.entries = 0
        """Of all that was packed since `take_packed`."""
        self.blocks_read: Blocks = ()
        """Of the message that is being decoded."""
        self._blocks: Blocks = ()
        self._array_layouts: dict[int, tuple[bytes, np.dtype[Any], Shape]] = {}

    def take_packed(self) -> tuple[Blocks, int]:
        taken, self._blocks, self.entries = (self._blocks, self.entries), (), 0
        return taken

    def pack(self, value: object) -> object:
        if isinstance(value, np.ndarray) and (header := _array_header(value.dtype, value.shape)):
            self.entries += value.size
            if value.nbytes <= _LARGEST_INLINE_BLOCK:
                return Ext(_ARRAY, header + _tobytes(value))
            return Ext(_ARRAY, header + _pack(self._placed(np.asarray(value).flatten())))
        if isinstance(value, Table):
            form, ceiling, arrays = wire_form(value)
            self.entries += (costs := arrays[0]).size
            parts = value.scope, value.shape, form, costs.itemsize, ceiling
            return Ext(_TABLE, _pack((*parts, *map(self._placed, arrays))))
        return _plain_form(value)

    def unpack(self, code: int, data: bytes | memoryview) -> Any:
        if code == _TABLE:
            scope, shape, form, width, ceiling, *contents = msgpack.unpackb(data, use_list=False)
            blocks = [*map(self._block, contents)] if self.blocks_read else contents
            return table_from_wire(scope, shape, form, width, ceiling, blocks)
        # A role sends few layouts of small arrays, so each header is parsed once.
        if layout := self._array_layouts.get(len(data)):
            header, dtype, shape = layout
            if (own := bytearray(data)).startswith(header):
                return np.ndarray(shape, dtype, own[len(header) :])
        name, shape, content = msgpack.unpackb(data, use_list=False)
        array = np.frombuffer(self._block(content), name).reshape(shape).copy()
        if isinstance(content, bytes) and len(self._array_layouts) < _MOST_LAYOUTS:
            header = bytes(data[: len(data) - len(content)])
            self._array_layouts[len(data)] = header, array.dtype, shape
        return array

    def _placed(self, flat: Array) -> bytes | int:
        """Its bytes, or their place among the blocks that follow the body."""
        if flat.nbytes <= _LARGEST_INLINE_BLOCK:
            return flat.tobytes()
        self._blocks += (flat.view(np.uint8).data,)
        return len(self._blocks) - 1

    def _block(self, content: bytes | int) -> bytes | memoryview:
        return self.blocks_read[content] if isinstance(content, int) else content


@functools.lru_cache(maxsize=_MOST_LAYOUTS)
def _array_header(dtype: np.dtype[Any], shape: Shape) -> bytes | None:
    """`[dtype, shape, content]` up to its entries, or to the place of a large block."""
    if dtype.kind not in "biuf":
        return None
    if (size := dtype.itemsize * math.prod(shape)) > _LARGEST_INLINE_BLOCK:
        return _pack((dtype.str, shape, 0))[:-1]
    packed = _pack((dtype.str, shape, bytes(size)))
    return packed[: len(packed) - size]


def _plain_form(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, set | frozenset):
        return list(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Message):
        return astuple(cast(Any, value))
    if isinstance(value, enum.Enum):
        return value.value
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, int):
        raise TypeError("an integer needs more than 64 bits")
    raise TypeError(f"{type(value).__name__} has no msgpack form")
