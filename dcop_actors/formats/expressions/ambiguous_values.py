"""Values such as `08`, `no` and `[1, 2]`, which their author may use in either of two ways."""

import operator
from collections.abc import Callable
from typing import Any

from dcop_actors.wording import quoted


class Word:
    """Equal to its spelling and to its number, so `x == '08'` and `x + 1` both work.

    `1.10` is a label beside `1.1`, and then equals only its spelling. Neither there nor after
    `1.9` has it an order among numbers.
    """

    spelling: str
    is_label: bool
    has_order: bool
    number: int | float

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            return self.spelling == other
        if not isinstance(other, Word):
            return not self.is_label and self.number == other
        if self.is_label or other.is_label or (self.spelling + other.spelling).isalpha():
            return self.spelling == other.spelling
        return self.number == other.number

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.number)

    def __str__(self) -> str:
        return self.spelling

    __repr__ = __str__

    def __lt__(self, other: Any) -> bool:
        return self._ordered(operator.lt, other)

    def __le__(self, other: Any) -> bool:
        return self._ordered(operator.le, other)

    def __gt__(self, other: Any) -> bool:
        return self._ordered(operator.gt, other)

    def __ge__(self, other: Any) -> bool:
        return self._ordered(operator.ge, other)

    def _ordered(self, holds: Callable[[Any, Any], bool], other: Any) -> bool:
        if isinstance(other, str):
            return holds(self.spelling, other)
        if not self.has_order:
            raise TypeError(
                f"{quoted(self)} may be a label or the number {self.number}, so it has no order; "
                "write it as that number, or in quotes"
            )
        return holds(self.number, other)


class _Whole(Word, int):
    pass


class _Decimal(Word, float):
    pass


def word(spelling: str, number: int | float, is_label: bool, has_order: bool) -> int | float:
    made = _Decimal(number) if isinstance(number, float) else _Whole(number)
    made.spelling, made.number = spelling, number
    made.is_label, made.has_order = is_label, has_order
    return made


class ListValue(tuple[Any, ...]):
    """A list in a domain. It is a tuple here and a list in pyDCOP, so it passes for both."""

    __slots__ = ()
    __hash__ = tuple.__hash__

    def __eq__(self, other: object) -> bool:
        return tuple(self) == _as_tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __lt__(self, other: Any) -> bool:
        return tuple(self) < _as_tuple(other)

    def __le__(self, other: Any) -> bool:
        return tuple(self) <= _as_tuple(other)

    def __gt__(self, other: Any) -> bool:
        return tuple(self) > _as_tuple(other)

    def __ge__(self, other: Any) -> bool:
        return tuple(self) >= _as_tuple(other)

    def __add__(self, other: Any) -> Any:
        return [*self, *other] if type(other) is list else ListValue(tuple(self) + other)

    def __radd__(self, other: Any) -> Any:
        return [*other, *self] if type(other) is list else ListValue(other + tuple(self))

    def __getitem__(self, at: Any) -> Any:
        found = super().__getitem__(at)
        return ListValue(found) if isinstance(at, slice) else found

    def __repr__(self) -> str:
        return repr(list(self))


def _as_tuple(other: Any) -> tuple[Any, ...]:
    return tuple(other) if isinstance(other, list | tuple) else other
