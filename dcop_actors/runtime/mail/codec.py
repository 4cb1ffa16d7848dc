"""Messages to msgpack and back.

A message is the array `[tag, [field, ...]]`, where the tag is the place of its class among those
the role declares. Arrays and tables are extension types that hold their entries in binary
blocks. A large block follows the body instead of being copied into it. A table's is immutable, so
sending it costs neither time nor memory. An array's is copied at each end by numpy, which unlike
msgpack lets a host's heartbeat go on meanwhile. Decoding checks each field against its annotation.

Messages of numbers, text, arrays and tables, in tuples, lists and dicts, take a short cut through
msgspec to the same bytes. Whatever that refuses goes the long way, for its verdict.
"""

import dataclasses
import enum
import functools
import math
import re
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from itertools import repeat
from operator import attrgetter, length_hint
from typing import Any, cast

import msgpack
import msgspec
import numpy as np
from msgspec.msgpack import Ext
from msgspec.structs import astuple

from dcop_actors.model.cells import Array, Shape
from dcop_actors.model.storage.wire_forms import table_from_wire, wire_form
from dcop_actors.model.table import Table
from dcop_actors.runtime.message import FLOAT_BYTES, Floats, Message, field_hints, field_names

_ARRAY, _TABLE = 1, 2
_LARGEST_INLINE_BLOCK = 1 << 16
_ONE_BYTE_TAGS = 128
_SCALARS = (int, bool, float, str, bytes)
_REFUSALS = (KeyError, TypeError, ValueError, OverflowError, RecursionError)
_MOST_LAYOUTS = 256
_tobytes = np.ndarray.tobytes  # of a masked array too, the entries as they are
_pack = msgspec.msgpack.Encoder().encode

Getter = Callable[[Any], Any]


class UnfitMessage(TypeError):
    """A message cannot be encoded, or is not what its class declares."""


class Frame(msgspec.Struct, gc=False):
    body: bytes
    blocks: tuple[memoryview, ...]
    size: int
    """Bytes, of the body and the blocks."""
    entries: int
    """Of all tables and arrays in the message."""


class Codec:
    def __init__(self, kinds: Sequence[type[Message]]) -> None:
        self._kinds = kinds
        self._tags = {kind: tag for tag, kind in enumerate(kinds)}
        self._quick_forms: dict[type, tuple[int, Sequence[Getter]]] = {}  # tag, and `Floats` fields
        self._quick_decoders: dict[int, Callable[[bytes], tuple[int, Message]]] = {}
        self._pack_quickly = msgspec.msgpack.Encoder(enc_hook=self._pack_other).encode
        self._packer = msgpack.Packer(default=self._pack_other_for_msgpack)
        self._blocks: tuple[memoryview, ...] = ()  # of the message that is being encoded
        self._entries = 0
        self._blocks_read: tuple[memoryview, ...] = ()
        self._array_layouts: dict[int, tuple[bytes, np.dtype[Any], Shape]] = {}

    def encode(self, message: Any) -> Frame:
        try:
            tag, floats = self._quick_forms[type(message)]
            body = self._pack_quickly((tag, message))
        except _REFUSALS:
            body = b""
        if not body:
            body, floats = self._packed(message), _float_fields(message.__class__)
        if not (floats or self._entries):
            return Frame(body, (), len(body), 0)
        blocks, entries, self._blocks, self._entries = self._blocks, self._entries, (), 0
        for packed_in in floats:
            entries += length_hint(packed_in(message)) // FLOAT_BYTES
        return Frame(
            body, blocks, len(body) + sum(map(len, blocks)) if blocks else len(body), entries
        )

    def encode_alike(self, messages: Sequence[Message]) -> tuple[list[bytes], list[int]] | None:
        """The body and the entries of each, if all are of one kind that holds no array or table."""
        try:
            (kind,) = {*map(type, messages)}
            tag, floats = self._quick_forms[kind]
            bodies = [*map(_pack, zip(repeat(tag), messages))]
            if not floats:
                return bodies, [0] * len(bodies)
            (packed_in,) = floats
            return bodies, [len(packed_in(message)) // FLOAT_BYTES for message in messages]
        except _REFUSALS:
            return None

    def decode(self, body: bytes, blocks: tuple[memoryview, ...] = ()) -> Message:
        self._blocks_read = blocks
        try:
            return self._quick_decoders[body[1]](body)[1]
        except (KeyError, msgspec.DecodeError):
            pass
        kind, fields = self._unpacked(body)
        self._open_short_cut(kind)
        try:
            return msgspec.convert(fields, kind)
        except msgspec.ValidationError as error:
            names = field_names(kind)
            cause = re.sub(r"`\$\[(\d+)\]", lambda at: f"`{names[int(at[1])]}", str(error))
            cause = f"{kind.type_name} does not match its annotations: {cause}"
            raise UnfitMessage(cause) from None

    def _packed(self, message: Any) -> bytes:
        if (tag := self._tags.get(type(message))) is None:
            raise UnfitMessage(
                f"{type(message).__name__} is not among the role's `messages`"
            ) from None
        self._open_short_cut(type(message))
        self._blocks, self._entries = (), 0
        try:
            body: bytes = self._packer.pack((tag, astuple(message)))
        except (TypeError, ValueError, OverflowError) as error:
            self._blocks, self._entries = (), 0
            raise UnfitMessage(f"cannot encode {message.type_name}: {error}") from None
        return body

    def _open_short_cut(self, kind: Any) -> None:
        """At the first message of a kind, as a run may send few of those its role declares."""
        if kind in self._quick_forms or (tag := self._tags[kind]) >= _ONE_BYTE_TAGS:
            return
        if _can_take_short_cut(kind):
            decoder = msgspec.msgpack.Decoder(tuple[int, kind], ext_hook=self._unpack_other)
            self._quick_forms[kind] = tag, _float_fields(kind)
            self._quick_decoders[tag] = decoder.decode

    def _unpacked(self, body: bytes) -> tuple[type[Message], tuple[Any, ...]]:
        tag, fields = msgpack.unpackb(
            body, ext_hook=self._unpack_other, use_list=False, strict_map_key=False
        )
        return self._kinds[tag], fields

    def _pack_other_for_msgpack(self, value: object) -> object:
        packed = self._pack_other(value)
        return msgpack.ExtType(packed.code, packed.data) if isinstance(packed, Ext) else packed

    def _pack_other(self, value: object) -> object:
        if isinstance(value, np.ndarray) and (header := _array_header(value.dtype, value.shape)):
            self._entries += value.size
            if value.nbytes <= _LARGEST_INLINE_BLOCK:
                return Ext(_ARRAY, header + _tobytes(value))
            return Ext(_ARRAY, header + _pack(self._placed(np.asarray(value).flatten())))
        if isinstance(value, Table):
            return self._pack_table(value)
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

    def _pack_table(self, table: Table) -> Ext:
        form, ceiling, arrays = wire_form(table)
        self._entries += (costs := arrays[0]).size
        contents = map(self._placed, arrays)
        return Ext(
            _TABLE, _pack((table.scope, table.shape, form, costs.itemsize, ceiling, *contents))
        )

    def _placed(self, flat: Array) -> bytes | int:
        """Its bytes, or their place among the blocks that follow the body."""
        if flat.nbytes <= _LARGEST_INLINE_BLOCK:
            return flat.tobytes()
        self._blocks += (flat.view(np.uint8).data,)
        return len(self._blocks) - 1

    def _block(self, content: bytes | int) -> bytes | memoryview:
        return self._blocks_read[content] if isinstance(content, int) else content

    def _unpack_other(self, code: int, data: bytes | memoryview) -> Any:
        if code == _TABLE:
            scope, shape, form, width, ceiling, *contents = msgpack.unpackb(data, use_list=False)
            blocks = [*map(self._block, contents)] if self._blocks_read else contents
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


@functools.lru_cache(maxsize=256)
def _float_fields(kind: Any) -> Sequence[Getter]:
    return [attrgetter(name) for name, hint in field_hints(kind).items() if hint == Floats]


@functools.lru_cache(maxsize=_MOST_LAYOUTS)
def _array_header(dtype: np.dtype[Any], shape: Shape) -> bytes | None:
    """`[dtype, shape, content]` up to its entries, or to the place of a large block."""
    if dtype.kind not in "biuf":
        return None
    if (size := dtype.itemsize * math.prod(shape)) > _LARGEST_INLINE_BLOCK:
        return _pack((dtype.str, shape, 0))[:-1]
    packed = _pack((dtype.str, shape, bytes(size)))
    return packed[: len(packed) - size]


def holds_only(
    kind: Any, scalars: tuple[type, ...], containers: tuple[type, ...] = (tuple, list, dict)
) -> bool:
    """Whether its fields are declared as these scalars, or as containers of them."""

    def fits(annotation: object) -> bool:
        if typing.get_origin(annotation) in (*containers, typing.Union, types.UnionType):
            return bool(members := typing.get_args(annotation)) and all(map(fits, members))
        return (typing.get_origin(annotation) or annotation) in (*scalars, type(None), ...)

    try:
        hints = typing.get_type_hints(kind)
    except (NameError, TypeError):
        return False  # a faulty annotation is reported with the first message that has it
    return all(fits(hints[name]) for name in field_names(kind))


is_immutable: Callable[[Any], bool] = functools.lru_cache(maxsize=256)(
    functools.partial(holds_only, scalars=_SCALARS, containers=(tuple,))
)


@functools.lru_cache(maxsize=256)
def _can_take_short_cut(kind: Any) -> bool:
    try:
        msgspec.msgpack.Decoder(kind)
    except (NameError, TypeError):
        return False  # such a fault is reported by the long way too
    return holds_only(kind, (*_SCALARS, np.ndarray, Table))
