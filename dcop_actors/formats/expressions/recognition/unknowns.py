"""What stands for a value while it depends on the problem's variables.

Lists and dicts may hold these. Any Python code that looks at one ends the attempt, so what has no
rule in `algebra` is refused, and never misread.
"""

import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from dcop_actors.formats.literals import without_noise
from dcop_actors.model.stating.sums import Exact, exact

Key = str | tuple[str, str]
"""A variable, or a pair of them. The values of a pair are "different" and "equal"."""
At = Callable[[int], tuple[Any, bool]]
Amounts = Mapping[Key, tuple[Any, ...]]


class Unrecognised(BaseException):
    """Not an Exception, which would pass for a fault of the expression."""


class Unknown:
    """The base of all that follow. A bare one stands for a value that must not be used."""


def _refuse(*_: object) -> NoReturn:
    raise Unrecognised


for _use in (
    *("bool", "eq", "hash", "lt", "le", "gt", "ge", "iter", "len", "index", "float", "repr"),
    *("add", "radd", "mul", "rmul", "getitem", "contains"),
):
    setattr(Unknown, f"__{_use}__", _refuse)


class Fault(NamedTuple):
    """In place of a term's value. It does no harm if a condition keeps it from being used."""

    cause: str


@dataclass(eq=False, repr=False)
class Term(Unknown):
    """A function of one variable."""

    key: Key
    values: tuple[Any, ...]


class Basis(NamedTuple):
    """Totals that differ only by a factor and a constant have equal `steps`."""

    steps: Mapping[Key, tuple[int, ...]]
    amounts: Amounts
    start: Exact
    unit: Exact
    """The `amounts` add up to `start + unit * (the sum of the steps)`."""


@dataclass(eq=False, repr=False)
class Total(Unknown):
    """A sum of terms. An amount is exact, or infinite, or else nan for a fault."""

    amounts: Amounts
    constant: Exact
    is_whole: bool
    """Whether Python computes it without floats, and so with just this result."""

    @functools.cached_property
    def basis(self) -> Basis | None:
        if any(float in map(type, own) for own in self.amounts.values()):
            return None
        varying = {key: own for key, own in self.amounts.items() if own.count(own[0]) < len(own)}
        rises = {amount - own[0] for own in varying.values() for amount in set(own)}
        parts = 1
        for denominator in {rise.denominator for rise in rises}:
            if (parts := math.lcm(parts, denominator)).bit_length() > 1200:  # beyond any float
                return None
        size = math.gcd(*(int(rise * parts) for rise in rises)) or 1
        first = varying[min(varying, key=str)] if varying else ()
        if next((amount < first[0] for amount in first if amount != first[0]), False):
            size = -size
        unit = size if parts == 1 else Fraction(size, parts)
        steps = {key: tuple([(a - own[0]) // unit for a in own]) for key, own in varying.items()}
        return Basis(steps, varying, sum(own[0] for own in varying.values()), unit)

    @functools.cached_property
    def start(self) -> Exact:
        """Its value where the steps of its basis add up to nothing."""
        start: Exact = sum((own[0] for own in self.amounts.values()), self.constant)
        return start


@dataclass(eq=False, repr=False)
class Members(Unknown):
    """A set of one term of each variable, and of constants."""

    terms: Mapping[str, tuple[Any, ...]]
    constants: frozenset[Any]


@dataclass(eq=False, repr=False)
class Curve(Unknown):
    """A function of one whole number: the sum of a basis's steps, or the size of a set."""

    of: Basis | Members
    at: At
    """The value, and whether it stays the same as far as the nearest `cuts` on either side."""
    cuts: frozenset[int] = frozenset()
    total: Total | None = None
    """The same but for the rounding of floats, if it is a straight line."""


@dataclass(eq=False, repr=False)
class Every(Unknown):
    """Whether all of several unrelated tests hold, or with `holds` false, whether one fails."""

    tests: tuple[Any, ...]
    holds: bool


@dataclass(eq=False, repr=False)
class Parts(Unknown):
    """A sum of unrelated costs, each of which can be a constraint."""

    parts: tuple[Any, ...]


@dataclass(eq=False, repr=False)
class Filtered(Unknown):
    """A comprehension whose `if` depends on the variables."""

    items: Sequence[tuple[Any, Any]]
    """Pairs of a test and the item that it lets through."""
    is_list: bool


def as_total(value: Any) -> Total | None:
    if isinstance(value, Total):
        return value
    if isinstance(value, Curve):
        return value.total
    if isinstance(value, Term):
        if set(map(type, value.values)) <= {int, bool}:
            return Total({value.key: tuple(map(int, value.values))}, 0, is_whole=True)
        if not all(isinstance(each, Fault) or _is_number(each) for each in value.values):
            return None
        is_whole = not any(isinstance(each, float) for each in value.values)
        return Total({value.key: tuple(map(_amount, value.values))}, 0, is_whole)
    if not _is_number(value) or isinstance(amount := _amount(value), float):
        return None
    return Total({}, amount, is_whole=isinstance(value, int))


def added(totals: Sequence[Total]) -> Total:
    amounts = dict(totals[0].amounts)
    for total in totals[1:]:
        for key, own in total.amounts.items():
            earlier = amounts.get(key)
            amounts[key] = own if earlier is None else tuple(map(operator.add, earlier, own))
    constant = sum(total.constant for total in totals)
    return Total(amounts, constant, all(total.is_whole for total in totals))


def scaled(total: Total, factor: Exact, is_whole: bool = True) -> Total:
    amounts = {key: tuple([factor * a for a in own]) for key, own in total.amounts.items()}
    return Total(amounts, factor * total.constant, total.is_whole and is_whole)


def _is_number(value: object) -> bool:
    """A label such as `1.10` beside `1.1` does not compare as its number."""
    is_plain = getattr(value, "has_order", True) and not getattr(value, "is_label", False)
    return isinstance(value, int | float) and is_plain


def _amount(value: int | float | Fault) -> Exact | float:
    if isinstance(value, Fault):
        return math.nan
    return int(value) if isinstance(value, int) else _of_float(float(value))


@functools.lru_cache(4096)
def _of_float(value: float) -> Exact | float:
    return exact(without_noise(value)) if math.isfinite(value) else value
