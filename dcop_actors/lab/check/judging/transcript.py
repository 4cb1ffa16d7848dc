"""All that a run did, as lines that are equal if and only if two runs did the same."""

import dataclasses
import hashlib
import itertools
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np
from msgspec.structs import astuple

from dcop_actors.model.storage.wire_forms import wire_form
from dcop_actors.model.table import Table
from dcop_actors.runtime.events import Event, MessageSent
from dcop_actors.runtime.message import Message
from dcop_actors.runtime.result import Result
from dcop_actors.wording import printable


class Transcript(list[str]):
    """An observer."""

    def __call__(self, event: Event) -> None:
        if isinstance(event, MessageSent):
            self.append(f"{event.sender} -> {event.recipient} {_content(event.message)}")

    def close(self, result: Result) -> None:
        bounds = result.lower_bound, result.upper_bound
        self.append(f"ends with {result.assignment}, bounds {bounds}")
        self.extend(
            f"round {at} costs {cost}" for at, cost in enumerate(result.cost_by_round or ())
        )
        self.extend(f"at {time} it costs {cost}" for time, cost in result.cost_by_time or ())


def first_difference(one: Sequence[str], other: Sequence[str]) -> str | None:
    for at, lines in enumerate(itertools.zip_longest(one, other, fillvalue="nothing")):
        if lines[0] != lines[1]:
            shown = "".join(f"\n    {printable(line[:200])}" for line in lines)
            return f"they part at step {at + 1:,}:{shown}"
    return None


def _content(value: Any) -> str:
    """The order within a set or a mapping is not content."""
    if isinstance(value, int | float | str | None):
        return repr(value)
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_content, value))})"
    if isinstance(value, Message):
        fields: Any = value
        return value.type_name + _content(astuple(fields))
    if isinstance(value, Mapping):
        entries = (f"{_content(key)}: {_content(each)}" for key, each in value.items())
        return "{" + ", ".join(sorted(entries)) + "}"
    if isinstance(value, Set):
        return "{" + ", ".join(sorted(map(_content, value))) + "}"
    if isinstance(value, Table):
        data = b"".join(array.tobytes() for array in wire_form(value)[-1])
        return f"table{_content(value.scope)}#{_digest(data)}"
    if isinstance(value, np.ndarray):
        return f"array{value.shape}#{_digest(value.tobytes())}"
    if dataclasses.is_dataclass(value):
        return _content([getattr(value, field.name) for field in dataclasses.fields(value)])
    return repr(value)


def _digest(data: bytes) -> str:
    return hashlib.blake2s(data, digest_size=4).hexdigest()
