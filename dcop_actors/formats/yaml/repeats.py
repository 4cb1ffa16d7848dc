"""A table may repeat a cost, and an action its agent, though YAML wants each key once."""

from typing import Any


class Repeated(list[Any]):
    """All the values of a repeated key, in order."""

    __slots__ = ()


def add_repeat(table: dict[str, Any], cost: str, value: Any) -> None:
    if type(earlier := table[cost]) is Repeated:
        earlier.append(value)
    else:
        table[cost] = Repeated((earlier, value))
