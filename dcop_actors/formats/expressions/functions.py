"""The built-in functions that take a function, make an iterator or make text.

An iterator here is a Python generator that pays for each item, so that no loop runs in C unseen.
"""

import re
import string
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from types import GeneratorType
from typing import Any

from dcop_actors.formats.expressions.meter import Meter
from dcop_actors.model.effort import checkpoint


class Formatter(string.Formatter):
    """Text is paid for before it is made, and `format` cannot reach an attribute."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        if "." in field_name or "[" in field_name:
            raise ValueError("a field of `format` takes no attribute or index here")
        return super().get_field(field_name, args, kwargs)

    def convert_field(self, value: Any, conversion: str | None) -> Any:
        return super().convert_field(self._meter.weighed(value, data_only=True), conversion)

    def format_field(self, value: Any, format_spec: str = "") -> str:
        self._meter.pay_for_text(sum(map(int, re.findall(r"\d++", format_spec))))
        text: str = self._meter.weighed(format(self.convert_field(value, None), format_spec))
        return text


def _iter(meter: Meter, items: Iterable[Any], /) -> Iterator[Any]:
    def paid() -> Iterator[Any]:
        for item in items:
            checkpoint()
            meter.pay(1)
            yield meter.weighed(item)

    return meter.counted(paid())


def _map(meter: Meter, function: Any, first: Any, /, *more: Any) -> Iterator[Any]:
    return _iter(meter, (function(*row) for row in _iter(meter, zip(first, *more, strict=False))))


def _filter(meter: Meter, test: Any, items: Any, /) -> Iterator[Any]:
    return (item for item in _iter(meter, items) if (item if test is None else test(item)))


def ordering(
    function: Callable[..., Any], meter: Meter, /, *args: Any, key: Any = None, **more: Any
) -> Any:
    """`min`, `max` or `sorted`. All is weighed once no more of the body can run and change it."""
    if len(args) == 1 and type(args[0]) is GeneratorType:
        args = (meter.weighed(list(args[0])),)
    if key is None:
        return function(*args, **more)
    items = list(args[0] if len(args) == 1 else args)
    keys = iter(meter.weighed([key(item) for item in items]))
    return function(items, key=lambda item: next(keys), **more)


def _str(meter: Meter, value: Any = "", /) -> str:
    return str(meter.weighed(value, data_only=True))


METERED: dict[str, Callable[..., Any]] = {
    "filter": _filter,
    "format": lambda meter, value, spec="", /: Formatter(meter).format_field(value, spec),
    "iter": _iter,
    "map": _map,
    "print": lambda meter, /, *values, **options: None,
    "str": _str,
    **{function.__name__: partial(ordering, function) for function in (max, min, sorted)},
}
"""Each takes the meter first."""
