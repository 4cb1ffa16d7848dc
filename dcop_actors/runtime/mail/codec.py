"""Messages to msgpack and back.

A message is the array `[tag, [field, ...]]`, where the tag is the place of its class among those
the role declares. Decoding checks each field against its annotation.

Messages of numbers, text, arrays and tables, in tuples, lists and dicts, take a short cut through
msgspec to the same bytes. Whatever that refuses goes the long way, for its verdict.
"""

import functools
import re
import types
import typing
from collections.abc import Callable, Sequence
from itertools import repeat
from operator import attrgetter, length_hint
from typing import Any

import msgpack
import msgspec
import numpy as np
from msgspec.msgpack import Ext
from msgspec.structs import astuple

from dcop_actors.model.table import Table
from dcop_actors.runtime.mail.extensions import Blocks, Extensions
from dcop_actors.runtime.message import FLOAT_BYTES, Message, field_hints, field_names, holds_floats

_ONE_BYTE_TAGS = 128
_SCALARS = (int, bool, float, str, bytes)
_REFUSALS = (KeyError, TypeError, ValueError, OverflowError, RecursionError)
_pack = msgspec.msgpack.Encoder().encode

Getter = Callable[[Any], Any]


class UnfitMessage(TypeError):
    """A message cannot be encoded, or is not what its class declares."""


class Frame(msgspec.Struct, gc=False):
    body: bytes
    blocks: Blocks
    size: int
    """Bytes, of the body and the blocks."""
    entries: int
    """Of all tables and arrays in the message."""


class Codec:
    def __init__(
        self, kinds: Sequence[type[Message]], extensions: Extensions | None = None
    ) -> None:
        self._kinds, self._extensions = kinds, extensions or Extensions()
        self._tags = {kind: tag for tag, kind in enumerate(kinds)}
        self._quick_forms: dict[type, tuple[int, Sequence[Getter]]] = {}  # tag, and `Floats` fields
        self._quick_decoders: dict[int, Callable[[bytes], tuple[int, Message]]] = {}
        self._pack_quickly = msgspec.msgpack.Encoder(enc_hook=self._extensions.pack).encode
        self._packer = msgpack.Packer(default=functools.partial(_for_msgpack, self._extensions))

    def encode(self, message: Any) -> Frame:
        try:
            tag, floats = self._quick_forms[type(message)]
            body = self._pack_quickly((tag, message))
        except _REFUSALS:
            body = b""
        if not body:
            body, floats = self._packed(message), _float_fields(message.__class__)
        if not (floats or self._extensions.entries):
            return Frame(body, (), len(body), 0)
        (blocks, entries), size = self._extensions.take_packed(), len(body)
        for block in blocks:
            size += len(block)
        for packed_in in floats:
            entries += length_hint(packed_in(message)) // FLOAT_BYTES
        return Frame(body, blocks, size, entries)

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

    def decode(self, body: bytes, blocks: Blocks = ()) -> Message:
        self._extensions.blocks_read = blocks
        try:
            return self._quick_decoders[body[1]](body)[1]
        except (KeyError, msgspec.DecodeError):
            pass
        return self._converted(body)

    def _converted(self, body: bytes) -> Message:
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
            raise UnfitMessage(f"{type(message).__name__} is not among the role's `messages`")
        self._open_short_cut(type(message))
        self._extensions.take_packed()  # of a try that was refused halfway
        try:
            body: bytes = self._packer.pack((tag, astuple(message)))
        except (TypeError, ValueError, OverflowError) as error:
            self._extensions.take_packed()
            raise UnfitMessage(f"cannot encode {message.type_name}: {error}") from None
        return body

    def _open_short_cut(self, kind: Any) -> None:
        """At the first message of a kind, as a run may send few of those its role declares."""
        if kind in self._quick_forms or (tag := self._tags[kind]) >= _ONE_BYTE_TAGS:
            return
        if _can_take_short_cut(kind):
            decoder = msgspec.msgpack.Decoder(tuple[int, kind], ext_hook=self._extensions.unpack)
            self._quick_forms[kind] = tag, _float_fields(kind)
            self._quick_decoders[tag] = decoder.decode

    def _unpacked(self, body: bytes) -> tuple[type[Message], tuple[Any, ...]]:
        tag, fields = msgpack.unpackb(
            body, ext_hook=self._extensions.unpack, use_list=False, strict_map_key=False
        )
        return self._kinds[tag], fields


def _for_msgpack(extensions: Extensions, value: object) -> object:
    packed = extensions.pack(value)
    return msgpack.ExtType(packed.code, packed.data) if isinstance(packed, Ext) else packed


@functools.lru_cache(maxsize=256)
def _float_fields(kind: Any) -> Sequence[Getter]:
    return [attrgetter(name) for name, hint in field_hints(kind).items() if holds_floats(hint)]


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
