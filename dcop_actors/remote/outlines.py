"""Messages for the coordinator's logs, in which a table or an array is only its shape.

With `--show-tables`, a small one is whole.
"""

from typing import Any, cast

import msgpack
import numpy as np
from msgspec.msgpack import Ext

from dcop_actors.model.storage.wire_forms import form_and_entries
from dcop_actors.model.table import Table
from dcop_actors.observe.payload import TableOutline, is_small
from dcop_actors.runtime.mail.codec import Codec, Frame, UnfitMessage
from dcop_actors.runtime.mail.extensions import Extensions
from dcop_actors.runtime.message import Kinds, Message

_TABLE_OUTLINE, _ARRAY_OUTLINE = 101, 102


class OutlineCodec(Codec):
    def __init__(self, kinds: Kinds, show_tables: bool = False) -> None:
        super().__init__(kinds, _Outlines(show_tables))

    def outline(self, message: Message, frame: Frame) -> bytes:
        return self.encode(message).body if frame.entries else frame.body

    def message_in(self, body: bytes) -> Message:
        """Even one that its recipient will refuse: the role's author needs to see that."""
        try:
            return self.decode(body)
        except UnfitMessage:
            kind, fields = self._unpacked(body)
            message: Message = cast(Any, kind)(*fields)
            return message


class _Outlines(Extensions):
    def __init__(self, show_tables: bool) -> None:
        super().__init__()
        self._show_tables = show_tables

    def pack(self, value: object) -> object:
        if self._show_tables and isinstance(value, Table | np.ndarray) and is_small(value.shape):
            return super().pack(value)
        if isinstance(value, Table):
            facts = value.scope, value.shape, form_and_entries(value)[1]
            return Ext(_TABLE_OUTLINE, msgpack.packb(facts))
        if isinstance(value, np.ndarray):
            return Ext(_ARRAY_OUTLINE, msgpack.packb(value.shape))
        return super().pack(value)

    def unpack(self, code: int, data: bytes | memoryview) -> Any:
        if code == _TABLE_OUTLINE:
            return TableOutline(*msgpack.unpackb(data, use_list=False))
        if code == _ARRAY_OUTLINE:
            return np.broadcast_to(0, msgpack.unpackb(data))
        return super().unpack(code, data)
