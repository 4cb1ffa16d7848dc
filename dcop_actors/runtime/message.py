"""The base class of everything that agents say to each other."""

import functools
import re
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, dataclass_transform

import msgspec

Assignment = Annotated[dict[str, int], "assignment"]
"""The type of a message's field that maps variable names to value indices.

Logs show it with the user's values.
"""
SenderValue = Annotated[int, "sender"]
"""The type of a message's field that holds an index into the sender's domain.

Logs show it as the user's value.
"""
RecipientValue = Annotated[int, "recipient"]
"""The type of a message's field that holds an index into the recipient's domain.

Logs show it as the user's value.
"""
Floats = Annotated[bytes, "floats"]
"""The type of a message's field that holds little-endian floats of eight bytes.

It travels far quicker than a small array, and is counted like one. Send
`array.astype("<f8").tobytes()`, and read it with `numpy.frombuffer(field, "<f8")`.
"""
FLOAT_BYTES = 8


@dataclass(frozen=True)
class CostsOf:
    """Says whose costs a field holds, as in `Annotated[Table, CostsOf("subtree")]`.

    With `--show-tables`, they then have the user's values as labels, and the user's units.
    """

    what: Literal["subtree", "side", "sender", "recipient", "other"]
    """What the field holds.

    "subtree" is a table of the least costs of the sender's subtree. "side" is tables, which may be
    filtered, whose sum bounds the cost on the sender's side of a tree edge. "sender" and
    "recipient" are rows with a cost for each value of that agent. "other" is tables whose axes are
    not their variables' domains, and which keep their indices and units.
    """


class _Received:
    __slots__ = {"sender": "The variable whose agent sent this message, once it is received."}

    if TYPE_CHECKING:

        @property
        def sender(self) -> str: ...


set_sender: Callable[["Message", str], None] = vars(_Received)["sender"].__set__
"""For the runtime alone, as a message is frozen."""

# Type checkers would otherwise want `frozen=True` repeated on every subclass.
if TYPE_CHECKING:
    _Record = _Received
else:

    class _Record(msgspec.Struct, _Received, frozen=True, array_like=True):
        pass


@dataclass_transform(frozen_default=True)
class Message(_Record):
    """Subclass it with annotated fields, and no decorator, to get a frozen record.

    Fields may be numbers of up to 64 bits, text, bytes, collections, enums, dataclasses, other
    messages, numpy arrays and tables. They are checked against their annotations on receipt. A
    received message also has `sender`, the name of the variable whose agent sent it.
    """

    type_name: ClassVar[str]
    """The name in logs and metrics: the class name in capitals, unless the class sets it."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "sender" in cls.__annotations__:
            raise TypeError(f"{cls.__name__} cannot have a field `sender`: the runtime sets that")
        if "type_name" not in vars(cls):
            cls.type_name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).upper()


Kinds = tuple[type[Message], ...]


only: Callable[[Any], Kinds] = functools.lru_cache(lambda kind: (kind,))
"""One tuple for all the agents that wait for this kind."""


def field_names(kind: Any) -> tuple[str, ...]:
    names: tuple[str, ...] = kind.__struct_fields__
    return names


def field_hints(kind: Any) -> dict[str, Any]:
    """With their annotations, such as `Floats`. A faulty one is for the recipient to report."""
    try:
        hints = typing.get_type_hints(kind, include_extras=True)
    except (NameError, TypeError):
        hints = {}
    return {name: hints.get(name) for name in field_names(kind)}


def costs_of(hint: object) -> str | None:
    """What the `CostsOf` of a field says, if it has one."""
    return next((mark.what for mark in _marks(hint) if isinstance(mark, CostsOf)), None)


def holds_floats(hint: object) -> bool:
    return _marks(Floats)[0] in _marks(hint)


def _marks(hint: object) -> tuple[object, ...]:
    """What `Annotated` adds to a field's type."""
    return getattr(hint, "__metadata__", ())
