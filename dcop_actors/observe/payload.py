"""A message's content in short, with the user's own names for variables and values."""

import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from dcop_actors.model.cells import FORBIDDEN
from dcop_actors.model.storage.wire_forms import form_and_entries
from dcop_actors.model.table import Table
from dcop_actors.runtime.events import MessageSent
from dcop_actors.runtime.message import (
    FLOAT_BYTES,
    Assignment,
    RecipientValue,
    SenderValue,
    field_hints,
    holds_floats,
)
from dcop_actors.wording import spelled

Domains = Mapping[str, Sequence[Any]]
Naming = Literal["assignment", "sender", "recipient", "floats"] | None
"""Whose values a field's indices stand for, or that its bytes are floats."""
Fields = tuple[tuple[str, Naming], ...]

_MOST_ITEMS = 32
_MOST_CHARACTERS = 200
_DEEPEST = 6
_MOST_SHOWN_ENTRIES, _MOST_SHOWN_AXES = 256, 8
_NAMINGS: list[tuple[Naming, tuple[object, ...]]] = [
    ("assignment", (Assignment, Assignment | None, tuple[Assignment, ...], list[Assignment])),
    ("sender", (SenderValue, SenderValue | None, tuple[SenderValue, ...], list[SenderValue])),
    (
        "recipient",
        (RecipientValue, RecipientValue | None, tuple[RecipientValue, ...], list[RecipientValue]),
    ),
]


class TableOutline(Table):
    """A table that has stayed on its host: all that a log shows of one."""

    __slots__ = ("entries",)

    def __init__(self, scope: tuple[str, ...], shape: tuple[int, ...], entries: int) -> None:
        self.scope, self.shape, self.entries = scope, shape, entries

    def __repr__(self) -> str:
        return f"Table({', '.join(self.scope)}: {self.entries:,} entries)"


class Shortened(dict[str, Any]):
    """A host has shortened it. Doing so again would miscount what was left out."""


@functools.lru_cache(maxsize=256)
def fields_of(kind: Any) -> Fields:
    return tuple((name, _naming(hint)) for name, hint in field_hints(kind).items())


def _naming(hint: object) -> Naming:
    if holds_floats(hint):
        return "floats"
    return next((naming for naming, hints in _NAMINGS if hint in hints), None)


def payload(sent: MessageSent, domains: Domains) -> dict[str, Any]:
    kind: type = type(sent.message)
    fields = fields_of(kind)
    values = [getattr(sent.message, name) for name, _ in fields]
    return named_fields(fields, values, domains, sent.sender, sent.recipient)


def named_fields(
    fields: Fields, values: Iterable[Any], domains: Domains, sender: str, recipient: str
) -> dict[str, Any]:
    """Strict JSON data, in which a table shows as its scope and size."""
    content = {}
    for (name, naming), value in zip(fields, values, strict=True):
        if naming == "floats" and isinstance(value, bytes):
            value = {"shape": [len(value) // FLOAT_BYTES]}
        elif naming is not None:
            value = _named(value, domains, recipient if naming == "recipient" else sender)
        content[name] = shortened(value)
    return content


def _named(value: Any, domains: Domains, variable: str) -> Any:
    """What stands for no value stays as it is: a faulty role's author needs to see that."""
    if isinstance(value, int | np.integer):
        domain = domains.get(variable, ())
        return domain[int(value)] if 0 <= value < len(domain) else value
    if isinstance(value, dict):
        return {name: _named(index, domains, name) for name, index in value.items()}
    if isinstance(value, tuple | list):
        return [_named(each, domains, variable) for each in value]
    return value


def is_small(shape: Sequence[int]) -> bool:
    """Whether `--show-tables` shows the entries of a table or an array of this shape."""
    return len(shape) <= _MOST_SHOWN_AXES and math.prod(shape) <= _MOST_SHOWN_ENTRIES


def shortened(
    value: Any, depth: int = 0, more: Callable[[Any], dict[str, Any]] = lambda _: {}
) -> Any:
    """Data of bounded size that both JSON and msgpack can hold.

    A table or an array is only an outline, with any keys that `more` gives for it.
    """
    if type(value) is int and 0 <= value < FORBIDDEN:  # by far the commonest
        return value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int):
        if value == FORBIDDEN:
            return "inf"
        return value if -(2**63) <= value < 2**64 else str(value)
    if isinstance(value, str):
        return encodable(value if len(value) <= _MOST_CHARACTERS else _cut(value))
    if value is None or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, Table):
        entries = value.entries if isinstance(value, TableOutline) else form_and_entries(value)[1]
        return {"scope": list(map(encodable, value.scope)), "entries": entries} | more(value)
    if isinstance(value, Shortened):
        return dict(value)
    if isinstance(value, np.ndarray):
        return {"shape": list(value.shape)} | more(value)
    if isinstance(value, bytes) or not isinstance(value, Collection):
        return shortened(spelled(value))
    if depth == _DEEPEST:
        return "..."
    left = len(value) - _MOST_ITEMS
    if isinstance(value, Mapping):
        first = itertools.islice(value.items(), _MOST_ITEMS)
        items = {encodable(str(key)): shortened(item, depth + 1, more) for key, item in first}
        return items | {"...": f"{left} more"} if left > 0 else items
    shown = [shortened(item, depth + 1, more) for item in itertools.islice(value, _MOST_ITEMS)]
    return [*shown, f"... {left} more"] if left > 0 else shown


def _cut(text: str) -> str:
    return text[: _MOST_CHARACTERS - 3] + "..."


def encodable(text: str) -> str:
    """Python's text can hold half a surrogate pair, and UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def words(value: Any) -> str:
    """Shortened data as people read it."""
    if isinstance(value, dict):
        return "{" + " ".join([f"{key}={words(item)}" for key, item in value.items()]) + "}"
    if isinstance(value, list):
        return "[" + " ".join(map(words, value)) + "]"
    return spelled(value)
