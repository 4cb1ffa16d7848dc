"""The values that a variable can take: numbers, text or booleans."""

import functools
import itertools
import math
from collections.abc import Iterable, Mapping

import numpy as np

from dcop_actors.errors import InputError, quoted, suggestion
from dcop_actors.model.limits import DOMAIN_VALUES, ENTRIES_A_VALUE, PROBLEM_ENTRIES

Value = bool | int | float | str
Domain = tuple[Value, ...]

_SHORT = 64  # values, which are searched rather than given an index each


class _Checked(tuple[Value, ...]):
    """Marks a domain as sound, so that thousands of variables can share it for free."""

    @functools.cached_property
    def positions(self) -> Mapping[object, int]:
        return {value: at for at, value in enumerate(self)}


def _claim(size: int) -> None:
    DOMAIN_VALUES.check(size)
    PROBLEM_ENTRIES.spend(size * ENTRIES_A_VALUE)


def checked_domain(values: Iterable[object]) -> Domain:
    if isinstance(values, _Checked):
        return values
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"needs a list of values, not {quoted(values)}")
    if isinstance(values, range) and values:
        _claim((values[-1] - values[0]) // values.step + 1)
        return _Checked(values)
    seen: dict[Value, None] = {}
    for item in itertools.islice(values, DOMAIN_VALUES.most + 1):
        value = item.item() if isinstance(item, np.generic) else item
        if not isinstance(value, Value) or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(
                f"has the value {quoted(value)}, which is not a finite number, text or a boolean"
            )
        if value in seen:
            earlier = next(other for other in seen if other == value)
            raise InputError(
                f"has the value {quoted(value)} twice"
                if type(earlier) is type(value)
                else f"has the values {quoted(earlier)} and {quoted(value)}, which compare equal"
            )
        seen[value] = None
    if len(seen) > DOMAIN_VALUES.most:
        raise DOMAIN_VALUES.passed()
    _claim(len(seen))
    if not seen:
        raise InputError("has no values")
    return _Checked(seen)


def positions_in(domain: Domain) -> Mapping[object, int]:
    """Made once for a domain, however many constraints ask."""
    return (domain if isinstance(domain, _Checked) else _Checked(domain)).positions


def index_in(domain: Domain, value: object, variable: str) -> int:
    try:
        return positions_in(domain)[value] if len(domain) > _SHORT else domain.index(value)
    except (ValueError, KeyError, TypeError):
        raise InputError(outside_domain(value, domain, variable)) from None


def outside_domain(value: object, domain: Domain, variable: str) -> str:
    return f"{quoted(value)} is not in the domain of {quoted(variable)}{suggestion(value, domain)}"
