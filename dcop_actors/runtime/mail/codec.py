"""Messages to msgpack and back.

A message is the array `[tag, [field, ...]]`, where the tag is the place of its class among those
the role declares. Arrays and tables are extension types that hold their entries in binary
blocks. A large block follows the body instead of being copied into it. A table's is immutable, so
sending it costs neither time nor memory. An array's is copied at each end by numpy, which unlike
msgpack lets a host's heartbeat go on meanwhile. Decoding checks each field against its annotation.

Messages of whole numbers and text alone, which searches send by the million, take a short cut
through msgspec to the same bytes. Whatever that refuses goes the long way, for its verdict.

The recipients of one broadcast share one decoding, if nothing in the message can be changed.
"""

import contextlib
import dataclasses
import enum
import functools
import re
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import msgpack
import msgspec
import numpy as np
from msgspec.structs import astuple

from dcop_actors.model.cells import Array
from dcop_actors.model.storage.wire_forms import table_from_wire, wire_form
from dcop_actors.model.table import Table
from dcop_actors.runtime.message import Message, field_names

_ARRAY, _TABLE = 1, 2
_LARGEST_INLINE_BLOCK = 1 << 16
_ONE_BYTE_TAGS = 128
_PLAIN = (int, bool, str)
_encode_plain = msgspec.msgpack.Encoder().encode


class UnfitMessage(TypeError):
    """A message cannot be encoded, or is not what its class declares."""


class Frame(msgspec.Struct, gc=False):
    body: bytes
    blocks: tuple[memoryview, ...]
    size: int
    """Bytes, of the body and the blocks."""
    entries: int
    """Of all tables and arrays in the message."""
    is_broadcast: bool = False
    decoded: Message | None = None
    """Kept for a broadcast's next recipient, if it is immutable throughout."""


class Codec:
    def __init__(self, kinds: Sequence[type[Message]]) -> None:
        self._kinds = kinds
        self._tags = {kind: tag for tag, kind in enumerate(kinds)}
        self._plain_tags: dict[type[Message], int] = {}
        self._plain_decoders: dict[int, Callable[[bytes], tuple[int, Message]]] = {}
        self._packer = msgpack.Packer(default=self._pack_other)
        self._ext_hook = self._unpack_other
        self._blocks: tuple[memoryview, ...] = ()
        self._entries = 0

    def encode(self, message: Any) -> Frame:
        if (tag := self._plain_tags.get(type(message))) is not None:
            try:
                body = _encode_plain((tag, message))
                return Frame(body, (), len(body), 0)
            except (TypeError, ValueError, OverflowError, RecursionError):
                pass
        if (tag := self._tags.get(type(message))) is None:
            raise UnfitMessage(f"{type(message).__name__} is not among the role's `messages`")
        if self._opens_short_cut(type(message)):
            return self.encode(message)
        self._blocks, self._entries = (), 0
        try:
            body = self._packer.pack((tag, astuple(message)))
        except (TypeError, ValueError, OverflowError) as error:
            raise UnfitMessage(f"cannot encode {message.type_name}: {error}") from None
        blocks = self._blocks
        size = len(body) + sum(map(len, blocks)) if blocks else len(body)
        return Frame(body, blocks, size, self._entries)

    def decode(self, frame: Frame) -> Message:
        if (decode_plain := self._plain_decoders.get(frame.body[1])) is not None:
            try:
                return decode_plain(frame.body)[1]
            except msgspec.DecodeError:
                pass
        kind, fields = self._unpacked(frame)
        if self._opens_short_cut(kind):
            return self.decode(frame)
        try:
            return msgspec.convert(fields, kind)
        except msgspec.ValidationError as error:
            names = field_names(kind)
            cause = re.sub(r"`\$\[(\d+)\]", lambda at: f"`{names[int(at[1])]}", str(error))
            cause = f"{kind.type_name} does not match its annotations: {cause}"
            raise UnfitMessage(cause) from None

    def _opens_short_cut(self, kind: Any) -> bool:
        """At the first message of a kind, as a run may send few of those its role declares."""
        decoder, tag = _plain_decoder(kind), self._tags[kind]
        if decoder is None or tag >= _ONE_BYTE_TAGS or kind in self._plain_tags:
            return False
        self._plain_tags[kind], self._plain_decoders[tag] = tag, decoder.decode
        return True

    def _unpacked(self, frame: Frame) -> tuple[type[Message], tuple[Any, ...]]:
        self._blocks = frame.blocks
        tag, fields = msgpack.unpackb(
            frame.body, ext_hook=self._ext_hook, use_list=False, strict_map_key=False
        )
        return self._kinds[tag], fields

    def _pack_other(self, value: object) -> object:
        if isinstance(value, Table):
            return self._pack_table(value)
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            self._entries += value.size
            parts = [value.dtype.str, value.shape, self._placed(np.asarray(value).flatten())]
            return msgpack.ExtType(_ARRAY, msgpack.packb(parts, buf_size=256))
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

    def _pack_table(self, table: Table) -> object:
        form, ceiling, arrays = wire = wire_form(table)
        self._entries += wire.entries
        contents = map(self._placed, arrays)
        header = [table.scope, table.shape, form, arrays[0].itemsize, ceiling]
        return msgpack.ExtType(_TABLE, msgpack.packb([*header, *contents], buf_size=256))

    def _placed(self, flat: Array) -> memoryview | int:
        """Its bytes, or their place among the blocks that follow the body."""
        if len(block := flat.view(np.uint8).data) <= _LARGEST_INLINE_BLOCK:
            return block
        self._blocks += (block,)
        return len(self._blocks) - 1

    def _block(self, content: memoryview | int) -> memoryview:
        return self._blocks[content] if isinstance(content, int) else content

    def _unpack_other(self, code: int, data: bytes) -> Any:
        parts = msgpack.unpackb(data, use_list=False)
        if code == _ARRAY:
            dtype, shape, content = parts
            return np.frombuffer(self._block(content), dtype).reshape(shape).copy()
        scope, shape, form, width, ceiling, *contents = parts
        return table_from_wire(scope, shape, form, width, ceiling, list(map(self._block, contents)))


def holds_only(
    kind: Any, scalars: tuple[type, ...], containers: tuple[type, ...] = (tuple, list, dict)
) -> bool:
    """Whether its fields are declared as these scalars, or as containers of them."""

    def fits(annotation: object) -> bool:
        if typing.get_origin(annotation) in (*containers, typing.Union, types.UnionType):
            return bool(members := typing.get_args(annotation)) and all(map(fits, members))
        return annotation in (*scalars, type(None), ...)

    try:
        hints = typing.get_type_hints(kind)
    except (NameError, TypeError):
        return False  # a faulty annotation is reported with the first message that has it
    return all(fits(hints[name]) for name in field_names(kind))


@functools.lru_cache(maxsize=256)
def is_immutable(kind: Any) -> bool:
    return holds_only(kind, (*_PLAIN, float), (tuple,))


@functools.lru_cache(maxsize=256)
def _plain_decoder(kind: Any) -> "msgspec.msgpack.Decoder[tuple[int, Message]] | None":
    with contextlib.suppress(TypeError):  # a union that msgspec refuses is such a fault too
        if holds_only(kind, _PLAIN):
            return msgspec.msgpack.Decoder(tuple[int, kind])
    return None
